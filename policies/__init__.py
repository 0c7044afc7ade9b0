"""Ways to make a plan. Each file here is a named policy, and so are `network_flow` and `cpsat`.

The other folders are what they are built of, from the top down:

- `drivers`: how policies run the searches, and pick among their results.
- `dispatching`: the priority rules. `lot_sizing`: runs for products made to stock.
- `local_search`: the searches behind `ga` and `robust-ga`.
- `genetic`: the one GA loop. `shared`: what policies and searches alike need.
"""
