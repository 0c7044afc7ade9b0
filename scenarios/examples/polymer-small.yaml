settings:
  format: 1
  name: Polymer grades, small
  start: 2027-01-11 06:00
  timezone: Europe/Budapest
  objective: changeover_time
  note: >-
    Transition times between ten grades of a polymer plant, from Liu et al. (2008).
    The date and the run time of 8 hours a grade are synthetic.
machines:
  - {machine: Line 1, kind: line, min_products: 3}
  - {machine: Line 2, kind: line, min_products: 3}
  - {machine: Line 3, kind: line, min_products: 3}
routes:
  - {product: A, step: 1, machine: Line 1, time: 8 h}
  - {product: A, step: 1, machine: Line 2, time: 8 h}
  - {product: A, step: 1, machine: Line 3, time: 8 h}
  - {product: B, step: 1, machine: Line 1, time: 8 h}
  - {product: B, step: 1, machine: Line 2, time: 8 h}
  - {product: B, step: 1, machine: Line 3, time: 8 h}
  - {product: C, step: 1, machine: Line 1, time: 8 h}
  - {product: C, step: 1, machine: Line 2, time: 8 h}
  - {product: C, step: 1, machine: Line 3, time: 8 h}
  - {product: D, step: 1, machine: Line 1, time: 8 h}
  - {product: D, step: 1, machine: Line 2, time: 8 h}
  - {product: D, step: 1, machine: Line 3, time: 8 h}
  - {product: E, step: 1, machine: Line 1, time: 8 h}
  - {product: E, step: 1, machine: Line 2, time: 8 h}
  - {product: E, step: 1, machine: Line 3, time: 8 h}
  - {product: F, step: 1, machine: Line 1, time: 8 h}
  - {product: F, step: 1, machine: Line 2, time: 8 h}
  - {product: F, step: 1, machine: Line 3, time: 8 h}
  - {product: G, step: 1, machine: Line 1, time: 8 h}
  - {product: G, step: 1, machine: Line 2, time: 8 h}
  - {product: G, step: 1, machine: Line 3, time: 8 h}
  - {product: H, step: 1, machine: Line 1, time: 8 h}
  - {product: H, step: 1, machine: Line 2, time: 8 h}
  - {product: H, step: 1, machine: Line 3, time: 8 h}
  - {product: I, step: 1, machine: Line 1, time: 8 h}
  - {product: I, step: 1, machine: Line 2, time: 8 h}
  - {product: I, step: 1, machine: Line 3, time: 8 h}
  - {product: J, step: 1, machine: Line 1, time: 8 h}
  - {product: J, step: 1, machine: Line 2, time: 8 h}
  - {product: J, step: 1, machine: Line 3, time: 8 h}
changeovers:
  - {from: idle, A: 20, B: 20, C: 20, D: 20, E: 20, F: 20, G: 20, H: 20, I: 20, J: 20}
  - {from: A, idle: 20, B: 45, C: 45, D: 45, E: 60, F: 80, G: 30, H: 25, I: 70, J: 55}
  - {from: B, idle: 20, A: 55, C: 55, D: 40, E: 60, F: 80, G: 80, H: 30, I: 30, J: 55}
  - {from: C, idle: 20, A: 60, B: 100, D: 100, E: 75, F: 60, G: 80, H: 80, I: 75, J: 75}
  - {from: D, idle: 20, A: 60, B: 100, C: 30, E: 45, F: 45, G: 45, H: 60, I: 80, J: 100}
  - {from: E, idle: 20, A: 60, B: 60, C: 55, D: 30, F: 35, G: 30, H: 35, I: 60, J: 90}
  - {from: F, idle: 20, A: 75, B: 75, C: 60, D: 100, E: 75, G: 100, H: 75, I: 100, J: 60}
  - {from: G, idle: 20, A: 80, B: 100, C: 30, D: 60, E: 100, F: 85, H: 60, I: 100, J: 65}
  - {from: H, idle: 20, A: 60, B: 60, C: 60, D: 60, E: 60, F: 60, G: 60, I: 60, J: 60}
  - {from: I, idle: 20, A: 80, B: 80, C: 30, D: 30, E: 60, F: 70, G: 55, H: 85, J: 100}
  - {from: J, idle: 20, A: 100, B: 100, C: 60, D: 80, E: 80, F: 30, G: 45, H: 100, I: 100}
orders:
  - {order: A, product: A}
  - {order: B, product: B}
  - {order: C, product: C}
  - {order: D, product: D}
  - {order: E, product: E}
  - {order: F, product: F}
  - {order: G, product: G}
  - {order: H, product: H}
  - {order: I, product: I}
  - {order: J, product: J}
