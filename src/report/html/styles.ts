/** For the report, and for the results in the playground. */
export const REPORT_STYLES = `
:root {
  color-scheme: light dark;
  --paper: #fff; --tint: #f5f7f9; --ink: #1f252d; --muted: #5c6673; --line: #e1e5ea; --edge: #c3cad3; --accent: #1f66bd;
  --good: #127350; --good-tint: #e4f5ed; --warn: #855c00; --warn-tint: #fdf4dc; --bad: #b92b27; --bad-tint: #fdeceb;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --paper: #14171c; --tint: #1b2027; --ink: #dfe4ea; --muted: #98a2af; --line: #2a313a; --edge: #444d59; --accent: #6fb0ff;
    --good: #62d0a1; --good-tint: #15302a; --warn: #e8bf5c; --warn-tint: #332b16; --bad: #ff8f88; --bad-tint: #3a1f20;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--paper); color: var(--ink); font: 15px/1.55 system-ui, Helvetica, Arial, sans-serif; }
a { color: var(--accent); }
:focus-visible { outline: 2px solid var(--accent); }
code, pre { font-family: var(--mono); font-size: 0.88em; }

.page { max-width: 52rem; margin: 0 auto; padding: 2rem 1rem 4rem; }
.page h1 { margin: 0; font-size: 1.9rem; line-height: 1.2; }
.page nav { display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; margin-top: 0.8rem; }
.page nav a { text-decoration: none; }
.page footer { margin-top: 3rem; }

.report { overflow-wrap: break-word; container-type: inline-size; }
.report h2 { margin: 2rem 0 0.7rem; padding-bottom: 0.25rem; font-size: 1.2rem; border-bottom: 1px solid var(--line); }
.report h3 { margin: 1.4rem 0 0.3rem; font-size: 1rem; }
.report p { margin: 0.6rem 0; }
.report pre { position: relative; margin: 0.8rem 0; padding: 0.8rem 1rem; overflow: auto; background: var(--tint); border-radius: 8px; }
.aside { color: var(--muted); font-size: 0.87rem; }

.figures { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 0.9rem 0; }
.figures div { flex: 1 1 7.5rem; display: flex; flex-direction: column-reverse; justify-content: flex-end; padding: 0.5rem 0.8rem; background: var(--tint); border-radius: 8px; }
.figures dt { color: var(--muted); font-size: 0.8rem; line-height: 1.3; }
.figures dd { margin: 0; font-size: 1.3rem; font-weight: 600; }

.notice { margin: 0.8rem 0; padding: 0.55rem 0.9rem; border-left: 3px solid var(--warn); border-radius: 4px; background: var(--warn-tint); white-space: pre-wrap; overflow-wrap: anywhere; }
.notice.bad { border-color: var(--bad); background: var(--bad-tint); }
.notice.plain { border-color: var(--edge); background: var(--tint); }

/* A shadow lies at each edge, and a cover that scrolls with the content hides it where nothing lies beyond. */
.scroll {
  position: relative; max-width: 100%; overflow: auto hidden; scrollbar-width: thin;
  background:
    linear-gradient(to right, var(--paper) 50%, transparent) left / 36px 100% no-repeat local,
    linear-gradient(to left, var(--paper) 50%, transparent) right / 36px 100% no-repeat local,
    linear-gradient(to right, var(--edge), transparent) left / 16px calc(100% - 2px) no-repeat,
    linear-gradient(to left, var(--edge), transparent) right / 16px calc(100% - 2px) no-repeat;
}
.row { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0 1.5rem; padding: 0.2rem 0; }
.row + .row { border-top: 1px solid var(--line); }
.formula { padding: 0.2rem 3px; }
.formula .katex-html > .base { margin-block: 0.15em; }
.formula code { overflow-wrap: anywhere; }
.formula .katex { font-size: 1.15em; }

.report table { margin: 0.6rem 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }
.report th, .report td { padding: 0.2rem 0.7rem; border-bottom: 1px solid var(--line); text-align: right; white-space: nowrap; }
.report th { color: var(--muted); font-weight: 500; }
.report tr > :first-child { padding-left: 0; text-align: left; }

.report .events tr > :first-child { min-width: 11rem; white-space: normal; }

.mode { margin: 0.8rem 0; padding: 0.6rem 1rem; border: 1px solid var(--line); border-radius: 8px; }
.mode > summary { font-weight: 600; cursor: pointer; }

.matrix > span { white-space: nowrap; }
.matrix { display: flex; align-items: center; gap: 0.6rem; }
.report .matrix table { margin: 0; }
.report .matrix tr > * { padding: 0.15em 0.6em; border: 0; text-align: center; }
.report .matrix thead td { padding: 0; }
.report .matrix th { font-size: 0.8em; }
.report .matrix tbody th { text-align: left; }
.report .matrix .bracket { width: 5px; min-width: 5px; padding: 0; border: solid var(--ink); border-width: 1px 1px 1px 0; }
.report .matrix .bracket:first-child { border-width: 1px 0 1px 1px; }

.check { display: grid; grid-template-columns: 5.8rem minmax(0, 1fr); gap: 0.8rem; align-items: baseline; padding: 0.45rem 0; }
.check + .check { border-top: 1px solid var(--line); }
.status { border-radius: 1rem; font-size: 0.8rem; font-weight: 600; text-align: center; color: var(--warn); background: var(--warn-tint); }
.status.passed { color: var(--good); background: var(--good-tint); }
.status.failed { color: var(--bad); background: var(--bad-tint); }

.report figure { margin: 0.8rem 0; }
.report figure .sl-plot { display: block; max-width: 100%; height: auto; }
.report .narrow { display: none; }
@container (max-width: 540px) {
  .report .wide { display: none; }
  .report .narrow { display: block; }
}

@page { margin: 18mm; }
@media print {
  body { font-size: 10pt; print-color-adjust: exact; }
  .page { max-width: none; padding: 0; }
  .page nav { display: none; }
  .report h2, .report h3 { break-after: avoid; }
  .row, .check, .figures, .notice, .report figure, .report tr { break-inside: avoid; }
  /* Paper cannot scroll. */
  .scroll, .report pre { overflow: visible; }
  .formula { font-size: calc(1em * var(--fit, 1)); }
  .scroll { background: none; }
  .report .matrix td { white-space: normal; }
  .report pre { white-space: pre-wrap; overflow-wrap: anywhere; }
}
`;
