settings:
  format: 1
  name: Knitting, small
  start: 2027-01-11 06:00
  timezone: Europe/Lisbon
  objective: tardiness
  note: >-
    Tables 1 and 2 of a paper on knitting planning (Manufacturing Fundamentals: Necessity and Sufficiency,
    chapter 16). C is a back, F a front and M a sleeve. The date is synthetic.
machines:
  - {machine: M1, kind: knitting}
  - {machine: M2, kind: knitting, available_from: 1 h}
  - {machine: M3, kind: knitting}
  - {machine: M4, kind: knitting, available_from: 1 h}
  - {machine: M5, kind: knitting, available_from: 2 h}
components:
  - {product: A1, component: CA1, quantity: 1}
  - {product: A1, component: FA1, quantity: 1}
  - {product: A2, component: CA2, quantity: 1}
  - {product: A2, component: FA2, quantity: 1}
  - {product: B2, component: CB2, quantity: 1}
  - {product: B2, component: FB2, quantity: 1}
  - {product: B2, component: MB2, quantity: 2}
  - {product: C3, component: CC3, quantity: 1}
  - {product: C3, component: FC3, quantity: 1}
  - {product: C3, component: MC3, quantity: 2}
  - {product: C4, component: CC4, quantity: 1}
  - {product: C4, component: FC4, quantity: 1}
  - {product: C4, component: MC4, quantity: 2}
routes:
  - {product: CA1, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: CA1, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: CA1, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: CA1, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: CA1, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: FA1, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: FA1, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: FA1, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: FA1, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: FA1, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: CA2, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: CA2, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: CA2, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: FA2, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: FA2, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: FA2, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: CB2, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: CB2, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: CB2, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: CB2, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: FB2, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: FB2, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: FB2, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: FB2, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: MB2, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: MB2, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: MB2, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: MB2, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: MB2, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: CC3, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: CC3, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: CC3, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: FC3, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: FC3, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: FC3, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: MC3, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: MC3, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: MC3, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: MC3, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: MC3, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: CC4, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: CC4, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: CC4, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: CC4, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: CC4, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: FC4, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: FC4, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: FC4, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: FC4, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: FC4, step: 1, machine: M5, time_per_unit: 1, split: true}
  - {product: MC4, step: 1, machine: M1, time_per_unit: 1, split: true}
  - {product: MC4, step: 1, machine: M2, time_per_unit: 1, split: true}
  - {product: MC4, step: 1, machine: M3, time_per_unit: 1, split: true}
  - {product: MC4, step: 1, machine: M4, time_per_unit: 1, split: true}
  - {product: MC4, step: 1, machine: M5, time_per_unit: 1, split: true}
orders:
  - {order: A1, product: A1, quantity: 1000, due: 20 h}
  - {order: A2, product: A2, quantity: 1500, due: 22 h}
  - {order: B2, product: B2, quantity: 500, due: 30 h}
  - {order: C3, product: C3, quantity: 200, due: 21 h}
  - {order: C4, product: C4, quantity: 300, due: 24 h}
