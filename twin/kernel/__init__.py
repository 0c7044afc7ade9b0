"""The twin's rules again, compiled, over arrays with one lane per replication. Inner loops run across the lanes."""
