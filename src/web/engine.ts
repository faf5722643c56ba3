import type { Reply, Request } from "./protocol.js";

/** How long an outdated request may go on. Ending it costs a new worker, which starts cold. */
const GRACE_MS = 400;
/** Expressions are shared and never freed, so a worker is replaced after this many requests. */
const REQUESTS_PER_WORKER = 300;

/** Runs requests in a worker, one at a time. Of those that arrive meanwhile, only the latest is kept. */
export class Engine {
  private worker?: Worker;
  private served = 0;
  private running?: Request;
  private waiting?: Request;
  private deadline?: number;

  /** `isLatest` is false for replies to a request that has been overtaken. */
  constructor(private readonly onReply: (reply: Reply, request: Request, isLatest: boolean) => void) {}

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  submit(request: Request): void {
    this.waiting = request;
    if (!this.running) this.startNext();
    else this.deadline ??= window.setTimeout(() => this.startNext(), GRACE_MS);
  }

  stop(): void {
    this.waiting = undefined;
    this.discardWorker();
    this.startNext();
  }

  /** Ends whatever still runs, and starts the request that waits, if there is one. */
  private startNext(): void {
    window.clearTimeout(this.deadline);
    if (this.running || this.served >= REQUESTS_PER_WORKER) this.discardWorker();
    [this.running, this.waiting, this.deadline] = [this.waiting, undefined, undefined];
    if (!this.running) return;
    this.served++;
    (this.worker ??= this.newWorker()).postMessage(this.running);
  }

  private discardWorker(): void {
    this.worker?.terminate();
    [this.worker, this.served] = [undefined, 0];
  }

  private receive(reply: Reply): void {
    const [request, isLatest] = [this.running, !this.waiting];
    if (reply.kind === "done") {
      this.running = undefined;
      this.startNext();
    }
    if (request) this.onReply(reply, request, isLatest);
  }

  private newWorker(): Worker {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker === this.worker) this.receive(data);
    };
    worker.onerror = ({ message }) => {
      if (worker !== this.worker) return;
      this.discardWorker();
      const cause = message ?? "its script did not load. Is strangeless playground still running?";
      this.receive({ kind: "done", failure: { message: `The computation could not run: ${cause}`, exitCode: 2 } });
    };
    return worker;
  }
}
