// What CSS cannot do: make whatever is wider than the page scroll inside itself, from the
// keyboard too, and open the solutions for printing.
(() => {
  const INLINE = ".bd-article :is(p, figcaption) span.math:not(table *)";
  const SCROLLERS = "pre, .cell_output > .output, .pst-scrollable-table-container";
  const PUNCTUATION = 20; // pixels kept for what clings to a formula

  function markWideContent() {
    const formulas = [...document.querySelectorAll(INLINE)];
    const wide = formulas.map((each) => {
      const width = each.querySelector("mjx-math")?.offsetWidth;
      return width + PUNCTUATION > each.closest("p, figcaption").clientWidth;
    });
    for (const [i, each] of formulas.entries()) each.classList.toggle("too-wide", wide[i]);
    // The theme does this too, but not when a drop-down opens.
    const boxes = [...document.querySelectorAll(SCROLLERS)];
    for (const box of boxes.filter((each) => each.scrollWidth > each.clientWidth)) {
      box.tabIndex = 0;
    }
  }

  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    markWideContent();
    // Also fires when a drop-down opens.
    const article = document.querySelector(".bd-article");
    if (article)
      new ResizeObserver(() => requestAnimationFrame(markWideContent)).observe(article);
  });

  window.addEventListener("beforeprint", () => {
    const closed = [...document.querySelectorAll("details.solution:not([open])")];
    for (const solution of closed) solution.open = true;
    const restore = () => {
      for (const solution of closed) solution.open = false;
    };
    window.addEventListener("afterprint", restore, { once: true });
  });
})();
