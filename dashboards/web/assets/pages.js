/* What cannot wait for the server, or is none of its business. */
let messages = 0;

/** Calls the page's board, which is made when first needed. Its messages are numbered, so that each is a change. */
function toBoard(call) {
  import("./board/board.js").then(({ Board }) => {
    const root = document.getElementById("board");
    const send = (name, message) =>
      dash_clientside.set_props(`board-${name}`, { data: { ...message, number: ++messages } });
    if (root) call((root.board ||= new Board(root, send)));
  });
}

window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.twin = {
  ...window.dash_clientside.twin,
  openBoard(_, colouring) {
    toBoard((board) => board.open(colouring));
    return dash_clientside.no_update;
  },
  steerBoard: (colouring, hideClosed, query) => toBoard((board) => board.steer(colouring, hideClosed, query.trim())),
  allowPlaces: (offer) => toBoard((board) => board.allow(offer)),
  holdBoard: ({ isBusy }) => toBoard((board) => board.setBusy(isBusy)),
  highlightOrder: (order) => toBoard((board) => board.highlight(order)),
  moveCursor: (minute) => toBoard((board) => board.moveCursor(minute)),
  // Marks go in by the grid's context, so that rows being edited are left alone.
  markCells(marks) {
    dash_ag_grid.getApiAsync("plant-grid").then((grid) => {
      if (JSON.stringify(grid.getGridOption("context")) === JSON.stringify(marks)) return;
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
