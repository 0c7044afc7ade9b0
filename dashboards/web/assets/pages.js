/* What cannot wait for the server, or is none of its business. */
window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.twin = {
  ...window.dash_clientside.twin,
  moveCursor(moment) {
    const chart = document.querySelector("#gantt .js-plotly-plot");
    if (!moment || !chart || !chart.layout) return;
    const shapes = (chart.layout.shapes || []).filter((shape) => shape.name !== "cursor");
    const line = { color: "#17232f", width: 1.5, dash: "dot" };
    shapes.push({ name: "cursor", type: "line", x0: moment, x1: moment, yref: "paper", y0: 0, y1: 1, line });
    Plotly.relayout(chart, { shapes });
  },
  // Marks go in by the grid's context, so that rows being edited are left alone.
  markCells(marks) {
    dash_ag_grid.getApiAsync("plant-grid").then((grid) => {
      grid.setGridOption("context", marks);
      grid.refreshCells({ force: true, suppressFlash: true });
    }, () => {});
  },
};

// Ctrl-Z undoes an edit in the plant's grid, unless text is being typed.
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (isUndo && !event.target.matches("input:not([type=checkbox]), textarea")) document.getElementById("undo-edit")?.click();
});

window.dashAgGridFunctions = {
  problemAt: (params) => (params.context || {})[`${params.data["#row"]}:${params.colDef.field || ""}`],
};
