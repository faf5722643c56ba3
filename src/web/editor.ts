import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { Compartment, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { Failure } from "../report/failure-text.js";

/** Colours only. What a model means, and what is wrong with it, is for the reader to say. */
const modelLanguage = StreamLanguage.define({
  languageData: { commentTokens: { line: "#" } },
  token(stream) {
    if (stream.match(/^(#|%|\/\/).*/)) return "comment";
    if (stream.match(/^\d+(\.\d+)?(e[+-]?\d+)?/i)) return "number";
    const startsStatement = /(^|:)\s*$/.test(stream.string.slice(0, stream.pos));
    if (
      startsStatement &&
      stream.match(
        /^(var|param|input|let|init|guess|history|exact|time|matrix|for|when|every|discrete|complex|output|table)(?=\s+[^\s=])/i,
      )
    )
      return "keyword";
    if (!stream.match(/^[\p{L}_][\p{L}\d_]*/u)) stream.next();
    return null;
  },
});

const isTyped = (change: Transaction): boolean => change.docChanged && !change.annotation(Transaction.remote);

export class Editor {
  private readonly view: EditorView;
  private readonly language = new Compartment();

  /** Tab is left unbound, so that the keyboard can leave the editor. */
  constructor(parent: Element, onChange: () => void) {
    const extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      this.language.of(modelLanguage),
      syntaxHighlighting(classHighlighter),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Model" }),
      EditorView.updateListener.of(({ transactions }) => transactions.some(isTyped) && onChange()),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces the text, which does not count as typing. Only the model language has colours. */
  show(insert: string, isModelLanguage: boolean): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert },
      effects: this.language.reconfigure(isModelLanguage ? modelLanguage : []),
      annotations: Transaction.remote.of(true),
    });
    this.view.scrollDOM.scrollTop = 0;
  }

  /** Marks the place of a failure, or clears the mark. */
  mark(failure?: Failure): void {
    const { state } = this.view;
    const diagnostics: Diagnostic[] = [];
    if (failure?.place && failure.place.line <= state.doc.lines) {
      const line = state.doc.line(failure.place.line);
      // Something missing at the end of a line is marked on its last character.
      const from = Math.max(line.from, Math.min(line.from + failure.place.column - 1, line.to - 1));
      const to = Math.min(from + Math.max(1, failure.place.length), line.to);
      diagnostics.push({ from, to, severity: "error", message: failure.message });
    }
    this.view.dispatch(setDiagnostics(state, diagnostics));
  }
}
