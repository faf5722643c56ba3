// A figure at the width of its place, with the values under the pointer, and zoom by dragging.
import type { Range } from "../../report/plot/axis.js";
import { drawFigure, type Frame } from "../../report/plot/svg.js";
import type { Figure } from "../../report/plot/types.js";
import { element } from "../dom.js";
import { type Reading, readingAt } from "./pointer.js";

/** A shorter drag is a click. */
const LEAST_DRAG = 6;
const TIP_OFFSET = 14;
const ZOOM_PER_WHEEL_PIXEL = 0.004;

/** In the pixels of a frame. */
interface Spot {
  readonly frame: Frame;
  readonly x: number;
  readonly y: number;
}

const isOverTime = ({ panel }: Frame): boolean => panel.x.timeOrigin !== undefined;
const ascending = (a: number, b: number): Range => (a < b ? [a, b] : [b, a]);

function box(className: string, left: number, top: number, width = 0, height = 0): HTMLElement {
  const made = element("div", { className });
  Object.assign(
    made.style,
    { left: `${left}px`, top: `${top}px` },
    width + height > 0 && { width: `${width}px`, height: `${height}px` },
  );
  return made;
}

export class Viewer {
  private readonly picture = element("figure", {});
  private readonly overlay = element("div", { className: "overlay" });
  private figure: Figure | undefined;
  private frames: readonly Frame[] = [];
  private width = 0;
  /** By panel, the part that is shown of one that has no time axis. */
  private readonly boxes = new Map<number, readonly [x: Range, y: Range]>();
  private dragStart: Spot | undefined;

  /** `onZoom` gets the times to show, if they change. */
  constructor(
    private readonly place: HTMLElement,
    private readonly onZoom: (window?: Range) => void,
  ) {
    place.append(this.picture, this.overlay);
    new ResizeObserver(() => place.clientWidth !== this.width && requestAnimationFrame(() => this.draw())).observe(
      place,
    );
    place.onpointerdown = (event) => {
      this.dragStart = event.button === 0 ? this.spotOf(event) : undefined;
      if (this.dragStart) place.setPointerCapture(event.pointerId);
      this.follow(event);
    };
    place.onpointermove = (event) => this.follow(event);
    place.onpointerup = (event) => this.release(event);
    place.onpointercancel = () => this.forgetPointer();
    // A finger leaves as it lifts, and its reading should stay.
    place.onpointerleave = ({ pointerType }) => pointerType === "mouse" && this.forgetPointer();
    place.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
  }

  get isZoomed(): boolean {
    return this.boxes.size > 0;
  }

  /** The figure as it is shown. */
  get shown(): Figure | undefined {
    const panels = this.figure?.panels.map((panel, k) => {
      const [x, y] = this.boxes.get(k) ?? [];
      return x ? { ...panel, x: { ...panel.x, domain: x }, y: { ...panel.y, domain: y } } : panel;
    });
    return this.figure && panels && { ...this.figure, panels };
  }

  show(figure: Figure | undefined): void {
    const axesOf = (own?: Figure): string => JSON.stringify(own?.panels.map(({ x, y }) => [x.label, y.label]));
    if (axesOf(figure) !== axesOf(this.figure)) this.boxes.clear();
    this.figure = figure;
    this.draw();
  }

  unzoom(): void {
    this.boxes.clear();
    this.draw();
  }

  /** Shows the part of the first panel between these fractions of its width. */
  zoom(from: number, to: number, frame = this.frames[0]): void {
    if (!frame) return;
    const { width, height } = frame;
    const margin = (1 - (to - from)) / 2;
    const top = frame.panel.series.some(({ t }) => t) ? margin * height : 0;
    this.zoomTo(frame, [from * width, to * width], [top, height - top]);
  }

  private zoomTo(frame: Frame, across: Range, down: Range): void {
    const [low, high] = across.map(frame.x.valueAt);
    const origin = frame.panel.x.timeOrigin;
    if (origin !== undefined) return this.onZoom([low + origin, high + origin]);
    if (frame.panel.heatMap) return;
    this.boxes.set(this.frames.indexOf(frame), [
      [low, high],
      ascending(frame.y.valueAt(down[0]), frame.y.valueAt(down[1])),
    ]);
    this.draw();
    this.onZoom();
  }

  private draw(): void {
    const { shown } = this;
    this.width = this.place.clientWidth;
    const drawn = shown && this.width > 0 ? drawFigure(shown, this.width) : undefined;
    this.picture.hidden = !drawn;
    this.picture.innerHTML = drawn?.svg ?? "";
    this.frames = drawn?.frames ?? [];
    this.forgetPointer();
  }

  private forgetPointer(): void {
    this.dragStart = undefined;
    this.overlay.replaceChildren();
  }

  /** During a drag, the nearest spot of the frame in which it began. */
  private spotOf({ clientX, clientY }: MouseEvent): Spot | undefined {
    const corner = this.place.getBoundingClientRect();
    const [x, y] = [clientX - corner.left, clientY - corner.top];
    const frame =
      this.dragStart?.frame ??
      this.frames.find(
        ({ left, top, width, height }) => x >= left && x <= left + width && y >= top && y <= top + height,
      );
    const clamp = (value: number, most: number): number => Math.min(Math.max(value, 0), most);
    return frame && { frame, x: clamp(x - frame.left, frame.width), y: clamp(y - frame.top, frame.height) };
  }

  private selection(spot?: Spot): [across: Range, down: Range] | undefined {
    const start = this.dragStart;
    if (!start || !spot || Math.abs(spot.x - start.x) < LEAST_DRAG) return undefined;
    const isBand = isOverTime(start.frame) || Math.abs(spot.y - start.y) < LEAST_DRAG;
    return [ascending(start.x, spot.x), isBand ? [0, start.frame.height] : ascending(start.y, spot.y)];
  }

  private follow(event: PointerEvent): void {
    const spot = this.spotOf(event);
    const [across, down] = this.selection(spot) ?? [];
    this.overlay.replaceChildren();
    if (!spot) return;
    const { frame } = spot;
    if (across && down) {
      const [width, height] = [across[1] - across[0], down[1] - down[0]];
      return this.overlay.append(box("selection", frame.left + across[0], frame.top + down[0], width, height));
    }
    const reading = readingAt(frame, spot.x, spot.y);
    if (reading) this.showReading(spot, reading);
  }

  private showReading({ frame, y: pointerY }: Spot, { x, y, rows }: Reading): void {
    const left = frame.left + x;
    const crossed = y !== undefined ? [] : isOverTime(frame) ? this.frames.filter(isOverTime) : [frame];
    this.overlay.append(...crossed.map(({ top, height }) => box("cursor", left, top, 1, height)));
    const tip = box("tip", 0, 0);
    for (const { text, colour = "transparent", y: at = NaN } of rows) {
      const [row, dot] = [element("div", {}, text), box("dot", left, frame.top + at)];
      row.style.borderColor = dot.style.background = colour;
      tip.append(row);
      if (at >= 0 && at <= frame.height) this.overlay.append(dot);
    }
    this.overlay.append(tip);
    const fitsRight = left + TIP_OFFSET + tip.offsetWidth <= this.width;
    const top = Math.min(frame.top + pointerY, this.place.clientHeight - tip.offsetHeight);
    tip.style.left = `${fitsRight ? left + TIP_OFFSET : Math.max(0, left - TIP_OFFSET - tip.offsetWidth)}px`;
    tip.style.top = `${top}px`;
  }

  private release(event: PointerEvent): void {
    const [frame, selection] = [this.dragStart?.frame, this.selection(this.spotOf(event))];
    this.dragStart = undefined;
    if (!frame || !selection) return;
    this.forgetPointer();
    this.zoomTo(frame, ...selection);
  }

  /** A pinch on a touch pad arrives as the wheel with Ctrl. The plain wheel is left to scroll the page. */
  private turnWheel(event: WheelEvent): void {
    const spot = this.spotOf(event);
    if (!spot || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    const factor = Math.exp(ZOOM_PER_WHEEL_PIXEL * Math.max(-100, Math.min(event.deltaY, 100)));
    const about = (at: number, size: number): Range => [at - factor * at, at + factor * (size - at)];
    this.zoomTo(spot.frame, about(spot.x, spot.frame.width), about(spot.y, spot.frame.height));
  }
}
