// The driver: Radau IIA collocation of order 9 on all the constraints and a choice of the differential rows.

const EPS = Number.EPSILON;
/** As a part of the error tolerance. */
const NEWTON_TOLERANCE = 0.01;
/** An init value may miss the constraints by so many tolerances. */
const INIT_SLACK = 5;
/** Where the equations test a step's polynomial: at its start, and between two nodes. */
const DEFECT_POINTS = [1e-12, 0.43];

const range = (count, first = 0) => Array.from({ length: count }, (_, k) => first + k);

function dot(a, b) {
  let total = 0;
  for (let j = 0; j < a.length; j++) total += a[j] * b[j];
  return total;
}

/** Adds a multiple of b to a, in place. */
function add(a, b, factor) {
  for (let j = 0; j < a.length; j++) a[j] += factor * b[j];
  return a;
}

const plus = (a, b, factor = 1) => add(a.slice(), b, factor);
const multiple = (a, factor) => add(new Float64Array(a.length), a, factor);
const combination = (weights, vectors) =>
  weights.reduce((total, weight, k) => add(total, vectors[k], weight), new Float64Array(vectors[0].length));
const joined = (a, b) => {
  const both = new Float64Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
};
const product = (matrix, vectors) => matrix.map((weights) => combination(weights, vectors));
const largest = (values, scale) => values.reduce((most, value, j) => Math.max(most, Math.abs(value / scale[j])), 0);
const finiteOrZero = (values) =>
  Number.isFinite(dot(values, values)) ? values : values.map((value) => (Number.isFinite(value) ? value : 0));

/** A function that solves with the matrix. A singular one gives values that are not finite. */
function factorize(matrix) {
  const sizes = matrix.map((row) => Math.sqrt(dot(row, row)) || 1);
  const rows = matrix.map((row, i) => multiple(row, 1 / sizes[i]));
  const n = rows.length;
  const order = range(n);
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best], order[k], order[best]] = [rows[best], rows[k], order[best], order[k]];
    for (let i = k + 1; i < n; i++) {
      const [row, pivot] = [rows[i], rows[k]];
      if (row[k] === 0) continue;
      row[k] /= pivot[k];
      for (let j = k + 1; j < n; j++) row[j] -= row[k] * pivot[j];
    }
  }
  return (b) => {
    const x = new Float64Array(order.map((i) => b[i] / sizes[i]));
    for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) x[i] -= rows[i][j] * x[j];
    for (let i = n - 1; i >= 0; x[i] /= rows[i][i], i--) for (let j = i + 1; j < n; j++) x[i] -= rows[i][j] * x[j];
    return x;
  };
}

function inverseOf(matrix) {
  const columns = matrix.map((row, k) => row.map((_, i) => Number(i === k))).map(factorize(matrix));
  return matrix.map((_, i) => columns.map((column) => column[i]));
}

// A step is the polynomial y + sum of coefficients[k]*x^(k + 1), with x from 0 to 1.
const NODES = [0.05710419611451768, 0.2768430136381238, 0.5835904323689168, 0.8602401356562195, 1];
const powersOf = (x) => NODES.map((_, k) => x ** (k + 1));
const slopesOf = (x) => NODES.map((_, k) => (k + 1) * x ** k);
const FIT = inverseOf(NODES.map(powersOf));
const SLOPES = product(NODES.map(slopesOf), FIT);
// In the eigenvectors of SLOPES the stages decouple. A complex one gives two columns: its real and imaginary part.
const REAL_EIGENVALUE = 6.286704751729;
const COMPLEX_EIGENVALUES = [
  [5.700953298672, 3.210265600309],
  [3.655694325464, 6.54373689936],
];
const FROM_MODES = [
  [0.0135768673449, -0.0114785152552, -0.0140198588929, -0.0102420478179, 0.0476738772903],
  [0.00161790040172, -0.00766883074918, 0.0247085784265, 0.0501728645174, -0.0943318191816],
  [0.0791578533474, 0.0193984639988, 0.0818003537038, -0.230539534043, 0.10270304538],
  [0.41225608268, 0.40760117128, 0.199682427887, 0.377893902249, 0.466744130332],
  [1, 1, 0, 1, 0],
];
const TO_MODES = inverseOf(FROM_MODES);

/** Solvers for the real eigenvalue, and for all stages at once. */
function stageSolvers(byState, byRate, h) {
  const shifted = (value) => byState.map((row, i) => plus(row, byRate[i], value / h));
  const real = factorize(shifted(REAL_EIGENVALUE));
  const pairs = COMPLEX_EIGENVALUES.map(([re, im]) => {
    const diagonal = shifted(re);
    const upper = diagonal.map((row, i) => joined(row, multiple(byRate[i], -im / h)));
    return factorize([...upper, ...diagonal.map((row, i) => joined(multiple(byRate[i], im / h), row))]);
  });
  const all = (excess) => {
    const parts = product(TO_MODES, excess);
    const solved = pairs.map((solver, k) => solver(joined(parts[2 * k + 1], parts[2 * k + 2])));
    const halves = solved.flatMap((both) => [both.subarray(0, byState.length), both.subarray(byState.length)]);
    return product(FROM_MODES, [real(parts[0]), ...halves]);
  };
  return { real, all };
}

export class Integrator {
  /** `dae` holds the model's functions and values. */
  constructor(dae, param, start, [first, last], rtol, atol) {
    Object.assign(this, { dae, param, first, last, atol, span: last - first, rtol: Math.max(rtol, 1000 * EPS) });
    this.t = first + (dae.timeSwitches > 0 ? this.resolution(first) : 0);
    this.y = Float64Array.from(start);
    this.rate = Float64Array.from(dae.startRate);
    this.h = 1e-4 * this.span;
    this.peak = this.y.map(Math.abs);
    this.algebraic = this.call("constraints", this.t, this.y).length;
    this.needed = start.length - this.algebraic;
    this.given = this.call("residual", this.t, this.y).length - this.algebraic;
    this.rows = [...range(this.needed), ...range(this.algebraic, this.given)];
  }

  call(name, t, y, rate = this.rate) {
    return this.dae[name](t, y, rate, this.param);
  }

  rowsAt(t, y, rate) {
    const all = this.call("residual", t, y, rate);
    return new Float64Array(this.rows.map((i) => all[i]));
  }

  resolution(t) {
    return 4 * EPS * Math.max(Math.abs(t), Math.abs(this.first), 1e-12 * this.span);
  }

  /** The absolute tolerance, plus what rounding errors in the rows do to each state. */
  errorFloor(solver, byState, t, y) {
    const sizes = y.map((value, j) => EPS * (1000 * Math.abs(value) + 100 * Math.abs(t * this.rate[j])));
    const noise = byState.map((row) => dot(row.map(Math.abs), sizes));
    const effects = range(4).map((k) => solver(noise.map((size, i) => size * Math.sign(Math.cos(2.4 * i * k)))));
    return plus(this.atol, finiteOrZero(y.map((_, j) => Math.max(...effects.map((effect) => Math.abs(effect[j]))))));
  }

  scale(floor, ...points) {
    return floor.map((least, j) => least + this.rtol * Math.max(...points.map((y) => Math.abs(y[j]))));
  }

  /** Of the rows in use, which are chosen anew on request. */
  jacobians(t, y, renew = false) {
    const both = ["jacobian_state", "jacobian_rate"].map((name) => this.call(name, t, y).map(finiteOrZero));
    if (renew && this.given > this.needed) {
      this.peak = this.peak.map((size, j) => Math.max(size, Math.abs(y[j])));
      const units = plus(this.peak, this.atol, 1 / this.rtol);
      this.chooseRows(...both.map((matrix) => matrix.map((row) => row.map((value, j) => value * units[j]))));
    }
    return both.map((matrix) => this.rows.map((i) => matrix[i]));
  }

  /** Gram-Schmidt: first the constraints, then each time the differential row of which most is left. */
  chooseRows(byState, byRate) {
    const norm = (row) => Math.sqrt(dot(row, row));
    const left = new Map();
    byRate.forEach((row, i) => {
      // A row in use stays until another is clearly better.
      const size = (norm(row) + 1e-3 * this.h * norm(byState[i]) + 1e-300) / (this.rows.includes(i) ? 2 : 1);
      const scaled = multiple(i < this.given ? row : byState[i], 1 / size);
      left.set(i, scaled);
    });
    for (let k = this.rows.length - 1; k >= 0; k--) {
      if (k < this.needed) this.rows[k] = [...left].reduce((a, b) => (norm(b[1]) > norm(a[1]) ? b : a))[0];
      const pivot = left.get(this.rows[k]);
      const square = dot(pivot, pivot);
      left.delete(this.rows[k]);
      for (const [i, row] of left) {
        const part = dot(row, pivot) / square;
        if (part) left.set(i, plus(row, pivot, -part));
      }
    }
  }

  /** Solves with the differential rows by the rates, or the held states, over the constraints by the states. */
  leading(t, y, holds = false) {
    const [byState, byRate] = this.jacobians(t, y);
    const held = range(y.length).filter((j) => holds && this.dae.isHeld[j]);
    held.forEach((state, i) => (byRate[i] = y.map((_, j) => Number(j === state))));
    for (let i = 0; i < this.needed; i++) byState[i].fill(0);
    return [factorize(byState.map((row, i) => plus(row, byRate[i]))), byState];
  }

  /** Moves y onto the constraints by damped Newton steps. Undefined if that fails. */
  consistent(t, y, holds = false) {
    if (this.algebraic === 0) return y;
    for (let iteration = 0; iteration < 200; iteration++) {
      const [solver, byState] = this.leading(t, y, holds);
      const scale = this.scale(this.errorFloor(solver, byState, t, y), y);
      const correction = (point) => solver([...Array(this.needed).fill(0), ...this.call("constraints", t, point)]);
      const change = correction(y);
      const size = largest(change, scale);
      if (size < NEWTON_TOLERANCE) return plus(y, change, -1);
      let damping = 1;
      while (!(largest(correction(plus(y, change, -damping)), scale) < Math.max(size, 1))) {
        if ((damping /= 2) < 1e-12) return undefined;
      }
      y = plus(y, change, -damping);
    }
    return undefined;
  }

  /** Works out the states that the model's init values leave open. False if none fit. */
  keepInit() {
    this.jacobians(this.t, this.y, true);
    const scale = this.scale(this.atol, this.y).map((size, j) => size / this.dae.isGiven[j]);
    return [false, true].some((holds) => {
      const y = this.consistent(this.t, this.y, holds);
      return y && largest(plus(y, this.y, -1), scale) <= INIT_SLACK && (this.y = y);
    });
  }

  /** At the start and after a switch: consistent states, and rates that meet the differential rows. */
  restart() {
    this.jacobians(this.t, this.y, true);
    const y = this.consistent(this.t, this.y);
    if (!y) return false;
    this.y = y;
    for (let iteration = 0; iteration < 10; iteration++) {
      const [solver, byState] = this.leading(this.t, y);
      const excess = this.rowsAt(this.t, y).map((value, i) => (i < this.needed ? value : dot(byState[i], this.rate)));
      const change = finiteOrZero(solver(excess));
      this.rate = plus(this.rate, change, -1);
      if (dot(change, change) <= 1e-6 * dot(this.rate, this.rate)) break;
    }
    this.h = Math.max(this.h, 1e-6 * this.span, 1000 * this.resolution(this.t));
    this.goStraight(this.h);
    return true;
  }

  goStraight(h) {
    const coefficients = NODES.map((_, k) => multiple(this.rate, k === 0 ? h : 0));
    this.latest = { t: this.t, h, y: this.y, coefficients };
  }

  at(time) {
    const { t, h, y, coefficients } = this.latest;
    return plus(y, combination(powersOf((time - t) / h), coefficients));
  }

  /** The stages minus y, by a simplified Newton iteration. Undefined if it does not converge. */
  collocate(moments, h, solver, floor) {
    let stages = moments.map((time) => plus(this.at(time), this.y, -1));
    for (let iteration = 0, before = Infinity; iteration < 15; iteration++) {
      const rates = product(SLOPES, stages).map((slope) => multiple(slope, 1 / h));
      const change = solver(moments.map((time, k) => this.rowsAt(time, plus(this.y, stages[k]), rates[k])));
      stages = stages.map((stage, k) => plus(stage, change[k], -1));
      const scale = this.scale(floor, this.y, plus(this.y, stages.at(-1)));
      const size = Math.max(...change.map((part) => largest(part, scale)));
      if (size < NEWTON_TOLERANCE) return stages;
      if (!(size < before)) break;
      before = iteration === 0 ? 2 * size : size;
    }
    return undefined;
  }

  /** Takes one step that ends no later than the limit. False if even the shortest fails. */
  step(limit) {
    const { t, y } = this;
    const [byState, byRate] = this.jacobians(t, y, true);
    const sides = this.call("barriers", t, y).map(Math.sign);
    for (let growth = 4; this.h > 4 * this.resolution(t); growth = 1) {
      const end = Math.min(t + Math.min(this.h, this.span / 10), limit);
      const h = end - t;
      const { real, all } = stageSolvers(byState, byRate, h);
      const floor = this.errorFloor(real, byState, t, y);
      const moments = NODES.map((x) => Math.min(t + h * x, end));
      const stages = this.collocate(moments, h, all, floor);
      const beyond = stages && this.call("barriers", end, plus(y, stages.at(-1)));
      if (!stages || beyond.some((value, k) => sides[k] * value < 0)) {
        this.h = h / 3;
        continue;
      }
      const coefficients = product(FIT, stages);
      const valueAt = (x) => plus(y, combination(powersOf(x), coefficients));
      const rateAt = (x) => multiple(combination(slopesOf(x), coefficients), 1 / h);
      const next = plus(y, stages.at(-1));
      const defects = DEFECT_POINTS.map((x) => real(this.rowsAt(t + h * x, valueAt(x), rateAt(x))));
      const error = Math.max(...defects.map((defect) => largest(defect, this.scale(floor, y, next))));
      const factor = Math.min(Math.max(0.2, 0.8 * error ** (-1 / 6) || 0), growth);
      this.h = error <= 1 && end === limit ? Math.max(h * factor, this.h) : h * factor;
      if (!(error <= 1)) continue;
      Object.assign(this, { t: end, y: next, rate: rateAt(1), latest: { t, h, y, coefficients } });
      return true;
    }
    return false;
  }
}
