for (const table of document.querySelectorAll("table.sortable")) {
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => {
      const rising = header.getAttribute("aria-sort") !== "ascending";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", rising ? "ascending" : "descending");
      const text = (row) => row.cells[column].textContent.trim();
      const order = (a, b) => parseFloat(a) - parseFloat(b) || a.localeCompare(b);
      // Empty cells stay last in both directions.
      const rows = [...table.tBodies[0].rows].sort(
        (a, b) => !text(a) - !text(b) || (rising ? 1 : -1) * order(text(a), text(b)),
      );
      table.tBodies[0].append(...rows);
    });
  });
}
