# Synthetic. Two names are markup, which every page must show as text.
settings: {name: Workshop, start: "2027-03-01 06:00", timezone: Europe/Berlin, objective: tardiness + 0.5 changeover_time}
shifts:
  - {calendar: Days, days: Mon-Fri, start: "06:00", end: "14:00", shift: Early}
  - {calendar: Days, days: Mon-Fri, start: "14:00", end: "18:00", shift: Late}
machines:
  - {machine: Saw, calendar: Days, time_between_failures: "exponential(6 h)", time_to_repair: "lognormal(40, 20)"}
  - {machine: "<i>Lathe</i>", calendar: Days}
  - {machine: Paint, calendar: Days}
routes:
  - {product: "<img src=x onerror=alert(1)>", step: 1, machine: Saw, time: "triangular(80, 100, 150)"}
  - {product: "<img src=x onerror=alert(1)>", step: 1, machine: "<i>Lathe</i>", time: 160}
  - {product: "<img src=x onerror=alert(1)>", step: 2, machine: Paint, time: 60}
  - {product: Shelf, step: 1, machine: Saw, time: "triangular(100, 120, 200)"}
  - {product: Shelf, step: 2, machine: Paint, time: 90}
changeovers:
  - {machine: Paint, from: "*", to: "*", time: 30}
orders:
  - {order: A1, product: Shelf, due: "2027-03-02 12:00"}
  - {order: A2, product: "<img src=x onerror=alert(1)>", due: "2027-03-01 13:00"}
  - {order: A3, product: Shelf, due: "2027-03-01 12:00"}
  - {order: A4, product: "<img src=x onerror=alert(1)>", due: "2027-03-01 09:00"}
  - {order: A5, product: Shelf, due: "2027-03-01 15:00"}
