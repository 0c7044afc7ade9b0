"""Starting from the floor: its reports are read into `order_bookings` and `run_bookings`.

`starting` carries plans over to that state.
"""
