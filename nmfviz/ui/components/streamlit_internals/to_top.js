// Scrolls the page to its top whenever `data.turn` changes, as a link to a new page would.

export function create() {
  let turn;
  return {
    update({ data }) {
      if (turn !== undefined && turn !== data.turn) {
        document.querySelector('[data-testid="stMain"]').scrollTo(0, 0);
      }
      turn = data.turn;
    },
    remove() {},
  };
}
