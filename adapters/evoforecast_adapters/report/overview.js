// Sorts and filters the overview. It only moves and hides rows, so no text becomes markup.
const table = document.getElementById("overview");
const rows = [...table.tBodies[0].rows];
const headings = [...table.tHead.rows[0].cells];
const [filters, search, urgent, shown] =
  ["filters", "search", "urgent", "shown"].map((id) => document.getElementById(id));
const collator = new Intl.Collator(undefined, { numeric: true });

function filter() {
  const wanted = search.value.trim().toLowerCase();
  for (const row of rows) {
    const [name, reason] = row.cells;
    const words = [name, reason, row.lastElementChild].map((cell) => cell.textContent).join("\n");
    row.hidden = !words.toLowerCase().includes(wanted) || (urgent.checked && !reason.textContent);
  }
  const count = rows.filter((row) => !row.hidden).length;
  shown.textContent = count < rows.length ? `${count} of ${rows.length} rows` : "";
}

function sort(column) {
  const numeric = rows.some((row) => "value" in row.cells[column].dataset);
  const before = headings[column].getAttribute("aria-sort");
  const rising = before ? before === "descending" : !numeric;
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", rising ? "ascending" : "descending");
  const key = ({ cells }) => (numeric ? cells[column].dataset.value : cells[column].textContent);
  const compare = numeric ? (a, b) => a - b : collator.compare;
  // Blank cells go last in either direction.
  const order = (a, b) => !a - !b || (a ? (rising ? 1 : -1) * compare(a, b) : 0);
  table.tBodies[0].append(...[...rows].sort((a, b) => order(key(a), key(b))));
}

headings.forEach((heading, column) => {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sort(column));
  heading.append(button);
});
filters.addEventListener("input", filter);
filters.hidden = false;
