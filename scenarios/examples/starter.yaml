settings:
  name: My plant
  start: "2027-01-04 06:00"
  timezone: UTC
  objective: tardiness + 0.5 changeover_time
  note: Synthetic example rows. Replace them with your own.
machines:
  - {machine: Mixer 1, calendar: Two shifts, initial_family: light}
  - {machine: Mixer 2, calendar: Two shifts, initial_family: dark}
  - {machine: Filler, calendar: Two shifts, initial_family: light, time_between_failures: "exponential(12 h)", time_to_repair: "lognormal(40, 20)"}
routes:
  - {product: White, step: 1, machine: Mixer 1, time: "triangular(100, 120, 170)"}
  - {product: White, step: 1, machine: Mixer 2, time: "triangular(130, 150, 200)"}
  - {product: White, step: 2, machine: Filler, time: 10, time_per_unit: 12 s}
  - {product: Cream, step: 1, machine: Mixer 1, time: "triangular(110, 130, 180)"}
  - {product: Cream, step: 2, machine: Filler, time: 10, time_per_unit: 12 s}
  - {product: Navy, step: 1, machine: Mixer 1, time: 3.5 h, min_wait: 30}
  - {product: Navy, step: 1, machine: Mixer 2, time: 3 h, min_wait: 30}
  - {product: Navy, step: 2, machine: Filler, time: 10, time_per_unit: 15 s}
orders:
  - {order: SO-1001, product: White, quantity: 600, due: "2027-01-04 14:00"}
  - {order: SO-1002, product: Navy, quantity: 400, due: "2027-01-04 18:00", weight: 2}
  - {order: SO-1003, product: Cream, quantity: 800, due: "2027-01-04 20:00"}
  - {order: SO-1004, product: Navy, quantity: 500, due: "2027-01-05 12:00"}
  - {order: SO-1005, product: White, quantity: 900, due: "2027-01-05 10:00"}
  - {order: SO-1006, product: Cream, quantity: 500, release: "2027-01-05", due: "2027-01-05"}
products:
  - {product: White, family: light}
  - {product: Cream, family: light}
  - {product: Navy, family: dark}
changeovers:
  - {from: light, to: dark, time: 15}
  - {from: dark, to: light, time: 1 h}
shifts:
  - {calendar: Two shifts, days: Mon-Fri, start: "06:00", end: "14:00", shift: Early}
  - {calendar: Two shifts, days: Mon-Fri, start: "14:00", end: "22:00", shift: Late}
closures:
  - {machine: Filler, start: "2027-01-05 06:00", end: "2027-01-05 07:00", reason: Cleaning}
