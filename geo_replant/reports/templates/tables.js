// Sorting, searching and printing. Cells are only ever set as text.
"use strict";
for (const [number, box] of document.querySelectorAll(".table").entries()) {
  const { more, links, sheets } = JSON.parse(box.querySelector("script").textContent);
  const [body, scroller, count] = ["tbody", ".scroll", ".count"].map((part) => box.querySelector(part));
  const heads = [...box.querySelectorAll("th")];
  const titles = heads.map((head) => head.textContent);
  const isText = heads.map((head) => head.classList.contains("text"));
  const onPage = [...body.rows].map((row) => [...row.cells].map((cell) => cell.textContent));
  const rows = [...onPage, ...more].map((cells, at) => ({ cells, link: links[at] }));
  const batchColumn = document.getElementById("plots") ? heads.findIndex((head) => head.dataset.name === "batch") : -1;
  const make = (tag, properties, children = []) => {
    const made = Object.assign(document.createElement(tag), properties);
    for (const child of children) made.append(child);
    return made;
  };
  const search = make("input", { type: "search", autocomplete: "off", placeholder: "Search", ariaLabel: "Search this table" });
  const naturally = new Intl.Collator(undefined, { numeric: true }).compare;
  let found = rows;
  let sorts = []; // the columns that were clicked, in order

  const cellOf = (row, column) => {
    const text = row.cells[column];
    const cell = make("td", { className: heads[column].className });
    if (column === 0 && row.link) cell.append(make("a", { href: row.link, textContent: text }));
    else if (column === batchColumn) cell.append(make("button", { textContent: text, title: "Mark on the map" }));
    else cell.textContent = text;
    return cell;
  };

  const sayWhatIsHidden = () => {
    const shown = body.rows.length;
    const below = scroller.scrollHeight > scroller.clientHeight + 1;
    count.textContent = [
      shown < rows.length ? `${shown} of ${rows.length} rows.` : below && `${shown} rows.`,
      below && "Scroll the table down for more.",
      shown < found.length && "Search or sort to see others.",
      scroller.scrollWidth > scroller.clientWidth + 1 && "Scroll sideways for more columns.",
    ].filter(Boolean).join(" ");
  };

  const show = () => {
    // Names are searched, or numbers if no name matches. A name that is typed in full comes first.
    // Several words may stand in different cells, as a site and a year do.
    const wanted = search.value.trim().toLowerCase();
    const matching = (inText, test) =>
      rows.filter((row) => row.cells.some((cell, at) => isText[at] === inText && test(cell.toLowerCase())));
    const hasEveryWord = ({ cells }) =>
      wanted.split(/\s+/).every((word) => cells.some((cell, at) => (isText[at] ? cell.toLowerCase().includes(word) : cell === word)));
    found = rows;
    if (wanted) {
      found = [...new Set([...matching(true, (text) => text === wanted), ...matching(true, (text) => text.includes(wanted))])];
      if (!found.length) found = matching(false, (text) => text.includes(wanted));
      if (!found.length) found = rows.filter(hasEveryWord);
    }
    const lines = found.slice(0, onPage.length).map((row) => make("tr", {}, row.cells.map((_, at) => cellOf(row, at))));
    if (box.classList.contains("grouped")) {
      lines.forEach((line, at) => line.classList.toggle("first-of-group", at > 0 && found[at].cells[0] !== found[at - 1].cells[0]));
    }
    body.replaceChildren(...lines);
    scroller.scrollTop = 0;
    sayWhatIsHidden();
  };

  const sortBy = (column) => {
    const head = heads[column];
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const number = (text) => (text.startsWith("<") ? 0 : parseFloat(text));
    const compare = isText[column] ? naturally : (a, b) => number(a) - number(b);
    const isEmpty = (text) => text === "–" || text === "";
    rows.sort(({ cells: { [column]: a } }, { cells: { [column]: b } }) =>
      isEmpty(a) || isEmpty(b) ? isEmpty(a) - isEmpty(b) : sign * compare(a, b));
    sorts = [...sorts, column];
  };

  const update = () => {
    keep(`table ${number}`, { search: search.value, sorts });
    show();
  };

  // Paper gets tables of its own: with all rows, in parts that fit its width, and without buttons, which a browser
  // leaves blank in the heads that it repeats on each page.
  const forPaper = (isPrinting) => {
    box.querySelector(".sheets")?.remove();
    box.classList.toggle("has-sheets", isPrinting);
    if (!isPrinting) return;
    const parts = sheets.map(([columns, fit]) => {
      const line = (tag, texts) =>
        make("tr", {}, columns.map((at) => make(tag, { className: heads[at].className, textContent: texts[at] })));
      const lines = found.map((row) => line("td", row.cells));
      return make("table", { style: `--fit: ${fit}` }, [make("thead", {}, [line("th", titles)]), make("tbody", {}, lines)]);
    });
    const searched = found.length < rows.length ? `The ${found.length} of ${rows.length} rows that match the search. ` : "";
    const split = parts.length > 1 ? `This table is too wide for the page, and is printed in ${parts.length} parts.` : "";
    box.append(make("div", { className: "sheets" }, [make("p", { className: "note", textContent: searched + split }), ...parts]));
  };

  heads.forEach((head, column) => {
    head.replaceChildren(make("button", { textContent: titles[column] }));
    head.addEventListener("click", () => {
      sortBy(column);
      update();
    });
  });
  search.addEventListener("input", update);
  if (rows.length > 10) box.prepend(search);
  body.addEventListener("click", ({ target }) => {
    if (target.matches("button")) document.dispatchEvent(new CustomEvent("batch", { detail: target.textContent }));
  });
  addEventListener("resize", sayWhatIsHidden);
  addEventListener("beforeprint", () => forPaper(true));
  addEventListener("afterprint", () => forPaper(false));
  matchMedia("print").addEventListener("change", ({ matches }) => forPaper(matches));
  const before = kept(`table ${number}`);
  search.value = before.search ?? "";
  before.sorts?.filter((column) => column < heads.length).forEach(sortBy);
  show();
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((warning) => (warning.open = true)));
