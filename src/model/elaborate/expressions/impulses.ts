// Differentiation goes piece by piece, so a jump under a derivative leaves no trace. While a model is read, a marker
// keeps the trace: an input that no user can name, which is differentiated and shifted along with what it marks.
import { partialDerivative, timeDerivative } from "../../../algebra/expr/derivative.js";
import { add, div, type Expr, Has, input, num, pow, ZERO } from "../../../algebra/expr/expr.js";
import { atTime, postOrder, rewriter } from "../../../algebra/expr/traverse.js";
import type { Impulse } from "../../model.js";

export class ImpulseMarkers {
  /** What each marker marks, by its name. */
  private readonly marked = new Map<string, Expr>();
  private readonly strip = rewriter(
    (node) => (node.kind === "input" && this.marked.has(node.name) ? ZERO : undefined),
    Has.input,
  );

  without(e: Expr): Expr {
    return this.marked.size > 0 ? this.strip(e) : e;
  }

  private nameFor(value: Expr): string {
    const name = `#impulse ${value.id}`;
    this.marked.set(name, value);
    return name;
  }

  /** For a real value that is about to be differentiated. */
  mark(value: Expr): Expr {
    const plain = this.without(value);
    return plain.has & Has.switch && plain.has & Has.variation ? add(value, input(this.nameFor(plain))) : value;
  }

  /** Applies a substitution to what the markers in `e` mark. */
  rewritten(e: Expr, substitute: (value: Expr) => Expr): Expr {
    if (this.marked.size === 0) return e;
    return rewriter((node, [at]) => {
      const value = node.kind === "input" ? this.marked.get(node.name) : undefined;
      return value && node.kind === "input"
        ? input(this.nameFor(this.without(substitute(value))), node.order, at)
        : undefined;
    }, Has.input)(e);
  }

  impulsesIn(residual: Expr): Impulse[] {
    if (this.marked.size === 0) return [];
    return postOrder([residual], ({ has }) => (has & Has.input) !== 0).flatMap((node) => {
      const value = node.kind === "input" && node.order > 0 ? this.marked.get(node.name) : undefined;
      if (!value || node.kind !== "input") return [];
      const [{ order }, at] = [node, node.args[0]];
      const coefficient = div(this.without(partialDerivative(residual, node)), pow(timeDerivative(at), num(order)));
      return coefficient === ZERO || !(at.has & Has.time) ? [] : [{ of: atTime(value, at), order, coefficient }];
    });
  }
}
