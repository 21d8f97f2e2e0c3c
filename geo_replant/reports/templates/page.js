// What the parts of a page share.
"use strict";
// A control's state is kept with the page's entry in the history, so that Back brings it back.
const kept = (key) => history.state?.[key] ?? {};
const keep = (key, state) => {
  try {
    history.replaceState({ ...history.state, [key]: state }, "");
  } catch {
    // Safari refuses more than a hundred in half a minute. The last state that it took is then the one that returns.
  }
};

for (const picture of document.querySelectorAll(".picture")) {
  const hint = Object.assign(document.createElement("p"), { className: "note cut-off", textContent: "Scroll sideways for the rest of this figure." });
  picture.prepend(hint);
  const show = () => (hint.hidden = picture.querySelector("img").offsetWidth <= picture.clientWidth + 1);
  addEventListener("resize", show);
  show();
}
