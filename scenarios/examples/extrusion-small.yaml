settings:
  format: 1
  name: Film extrusion, small
  start: 2027-01-11 08:00
  timezone: America/Recife
  objective: profit
  currency: R$
  stock_limit: 300
  note: >-
    Tables I to IV of Tatiana Balbi Fraga's draft on planning plastic bag extrusion (Universidade Federal de
    Pernambuco). Quantities are in grams. The date and the hours of the day are made up.
shifts:
  - {calendar: 480 minutes, days: Mon-Fri, start: "08:00", end: "16:00"}
  - {calendar: 350 minutes, days: Mon-Fri, start: "08:00", end: "13:50"}
machines:
  - {machine: E1, kind: extruder, calendar: 480 minutes, width: 100, speed: 10, setup_time: 5, setup_cost: 50}
  - {machine: E2, kind: extruder, calendar: 350 minutes, width: 100, speed: 15, setup_time: 10, setup_cost: 100}
products:
  - {product: P1, family: Compound 1, made_to: stock, width: 40, weight_per_length: 1, contribution: 10.5, holding_cost: 2, stock: 10, stock_limit: 100}
  - {product: P2, family: Compound 1, made_to: stock, width: 30, weight_per_length: 2, contribution: 14, holding_cost: 3, stock: 0, stock_limit: 100}
  - {product: P3, family: Compound 2, made_to: stock, width: 50, weight_per_length: 2, contribution: 12, holding_cost: 1.5, stock: 0, stock_limit: 100}
  - {product: P4, family: Compound 2, made_to: stock, width: 50, weight_per_length: 1, contribution: 10, holding_cost: 4, stock: 0, stock_limit: 100}
routes:
  - {product: P1, step: 1, machine: E1}
  - {product: P1, step: 1, machine: E2}
  - {product: P2, step: 1, machine: E1}
  - {product: P2, step: 1, machine: E2}
  - {product: P3, step: 1, machine: E1}
  - {product: P3, step: 1, machine: E2}
  - {product: P4, step: 1, machine: E1}
  - {product: P4, step: 1, machine: E2}
demand:
  - {product: P1, quantity: 200, due: 2027-01-11}
  - {product: P2, quantity: 200, due: 2027-01-11}
  - {product: P3, quantity: 200, due: 2027-01-11}
  - {product: P4, quantity: 200, due: 2027-01-11}
outlets:
  - {outlet: Outlet 1, limit: 800}
  - {outlet: Outlet 2, limit: 800}
outlet_stock:
  - {outlet: Outlet 1, product: P1, stock: 0, limit: 300}
  - {outlet: Outlet 1, product: P2, stock: 30, limit: 300}
  - {outlet: Outlet 1, product: P3, stock: 0, limit: 300}
  - {outlet: Outlet 1, product: P4, stock: 0, limit: 300}
  - {outlet: Outlet 2, product: P1, stock: 0, limit: 300}
  - {outlet: Outlet 2, product: P2, stock: 0, limit: 300}
  - {outlet: Outlet 2, product: P3, stock: 20, limit: 300}
  - {outlet: Outlet 2, product: P4, stock: 0, limit: 300}
