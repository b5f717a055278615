// What CSS cannot do: find the inline formulas that are wider than their paragraph, so that
// they scroll inside themselves, and open the solutions for printing.
(() => {
  const INLINE = ".bd-article :is(p, figcaption) span.math:not(table *)";
  const PUNCTUATION = 20; // pixels kept for what clings to a formula

  function markWideFormulas() {
    const formulas = [...document.querySelectorAll(INLINE)];
    const wide = formulas.map((each) => {
      const width = each.querySelector("mjx-math")?.offsetWidth;
      return width + PUNCTUATION > each.closest("p, figcaption").clientWidth;
    });
    for (const [i, each] of formulas.entries()) each.classList.toggle("too-wide", wide[i]);
  }

  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    markWideFormulas();
    // Also fires when a drop-down opens.
    const article = document.querySelector(".bd-article");
    if (article)
      new ResizeObserver(() => requestAnimationFrame(markWideFormulas)).observe(article);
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
