/** An immutable complex number. */
export class Complex {
  static readonly ZERO = new Complex(0);
  static readonly ONE = new Complex(1);

  constructor(
    readonly re: number,
    readonly im = 0,
  ) {}

  static polar(modulus: number, angle: number): Complex {
    return new Complex(modulus * Math.cos(angle), modulus * Math.sin(angle));
  }

  /** Math.hypot is many times slower, and needed only where the squares leave the range of doubles. */
  get abs(): number {
    const square = this.re * this.re + this.im * this.im;
    return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(this.re, this.im);
  }

  get arg(): number {
    return Math.atan2(this.im, this.re);
  }

  get isFinite(): boolean {
    return Number.isFinite(this.re) && Number.isFinite(this.im);
  }

  add(other: Complex): Complex {
    return new Complex(this.re + other.re, this.im + other.im);
  }

  sub(other: Complex): Complex {
    return new Complex(this.re - other.re, this.im - other.im);
  }

  mul(other: Complex): Complex {
    return new Complex(this.re * other.re - this.im * other.im, this.re * other.im + this.im * other.re);
  }

  /** The divisor is scaled first, so that its square can neither overflow nor vanish. */
  div(other: Complex): Complex {
    const size = Math.abs(other.re) + Math.abs(other.im);
    const [re, im] = [other.re / size, other.im / size];
    const norm = (re * re + im * im) * size;
    return new Complex((this.re * re + this.im * im) / norm, (this.im * re - this.re * im) / norm);
  }

  scale(factor: number): Complex {
    return new Complex(this.re * factor, this.im * factor);
  }

  conjugate(): Complex {
    return new Complex(this.re, -this.im);
  }

  exp(): Complex {
    return Complex.polar(Math.exp(this.re), this.im);
  }
}

/** The same direction, as an angle from -π to π. */
export function principalAngle(angle: number): number {
  return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
}
