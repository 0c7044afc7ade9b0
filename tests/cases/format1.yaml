# Files of format 1 that do not state their format.
a_plan_that_makes_stocked_components_still_runs:  # 10 of c, 10 of d, and 10 minutes for p
  scenario: &stocked
    machines: [{machine: A}]
    products: [{product: c, stock: 5}, {product: d, stock: 50}]
    components: [{product: p, component: c}, {product: p, component: d}]
    routes:
      - {product: p, step: 1, machine: A, time_per_unit: 1}
      - {product: c, step: 1, machine: A, time_per_unit: 1}
      - {product: d, step: 1, machine: A, time_per_unit: 1}
    orders: [{order: a, product: p, quantity: 10}]
  plan: &all [machine order step product quantity, A a 1 c 10, A a 1 d 10, A a 1 p 10]
  says: [stock is not used]
  expect: {kpis.makespan.mean: 30}

and_passes_the_check:
  scenario: *stocked
  plan: *all
  command: check scenario.yaml --plan plan.csv
  says: ['"ok": true']

a_new_plan_uses_the_stock:  # 5 of c
  scenario: *stocked
  command: plan scenario.yaml --policy edd
  expect: {kpis.makespan: 15}
