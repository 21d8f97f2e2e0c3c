// Sorting and searching. Cells are only ever set as text.
"use strict";
for (const box of document.querySelectorAll(".table")) {
  const { more, links } = JSON.parse(box.querySelector("script").textContent);
  const heads = [...box.querySelectorAll("th")];
  const body = box.querySelector("tbody");
  const onPage = [...body.rows].map((row) => [...row.cells].map((cell) => cell.textContent));
  const rows = [...onPage, ...more].map((cells, at) => ({ cells, link: links[at] }));
  const batchColumn = document.getElementById("plots") ? heads.findIndex((head) => head.textContent === "batch") : -1;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search this table" });
  const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

  const cellOf = (row, column) => {
    const text = row.cells[column];
    const cell = make("td", { className: heads[column].className });
    if (column === 0 && row.link) cell.append(make("a", { href: row.link, textContent: text }));
    else if (column === batchColumn) cell.append(make("button", { textContent: text, title: "Mark on the map" }));
    else cell.textContent = text;
    return cell;
  };

  const show = () => {
    // Names are searched, or numbers if no name matches. A name that is typed in full comes first.
    const wanted = search.value.trim().toLowerCase();
    const matching = (inText, test) =>
      rows.filter((row) => row.cells.some((cell, at) => Boolean(heads[at].className) === inText && test(cell.toLowerCase())));
    let found = rows;
    if (wanted) {
      found = [...new Set([...matching(true, (text) => text === wanted), ...matching(true, (text) => text.includes(wanted))])];
      if (!found.length) found = matching(false, (text) => text.includes(wanted));
    }
    const shown = found.slice(0, onPage.length);
    body.replaceChildren(...shown.map((row) => {
      const line = make("tr");
      line.append(...row.cells.map((_, column) => cellOf(row, column)));
      return line;
    }));
    const rest = shown.length < found.length ? " Search or sort to see others." : "";
    box.querySelector(".count").textContent = shown.length < rows.length ? `${shown.length} of ${rows.length} rows.${rest}` : "";
  };

  const sortBy = (column) => {
    const head = heads[column];
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const number = (text) => (text.startsWith("<") ? 0 : parseFloat(text));
    const compare = head.className || Number.isNaN(number(rows.find((row) => row.cells[column] !== "–")?.cells[column] ?? ""))
      ? naturally
      : (a, b) => number(a) - number(b);
    const isEmpty = (text) => text === "–" || text === "";
    rows.sort(({ cells: { [column]: a } }, { cells: { [column]: b } }) =>
      isEmpty(a) || isEmpty(b) ? isEmpty(a) - isEmpty(b) : sign * compare(a, b));
    show();
  };

  heads.forEach((head, column) => {
    head.replaceChildren(make("button", { textContent: head.textContent }));
    head.addEventListener("click", () => sortBy(column));
  });
  search.addEventListener("input", show);
  if (rows.length > 5) box.prepend(search);
  body.addEventListener("click", ({ target }) => {
    if (target.matches("button")) document.dispatchEvent(new CustomEvent("batch", { detail: target.textContent }));
  });
  show();
}
