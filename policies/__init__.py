"""Ways to make a plan. Each file here is a named policy, and so are `network_flow` and `cpsat`.

The other folders are what they are built of, from the top down:

- `drivers`: how policies run the searches, and pick among their results.
- `general` and `specialised`: the searches behind `ga`, for any order book and for three kinds of plant.
- `genetic`: the one GA loop. `shared`: what policies and searches alike need.
"""
