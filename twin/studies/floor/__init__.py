"""Starting from the floor: its reports are read into `bookings` and `runs`, and `starting` carries plans over."""
