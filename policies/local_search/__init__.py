"""Local search: simulated annealing for any order book; `jobshop` and `sequencing` for two kinds of plant."""
