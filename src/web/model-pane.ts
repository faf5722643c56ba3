// The model that is open: its text in the editor, its format and its files.
import { defaultLimits } from "../base/limits.js";
import { UsageError } from "../base/errors.js";
import { describeFailure, type Failure } from "../report/failure-text.js";
import { failureNotice } from "../report/html/parts.js";
import { byId, element } from "./dom.js";
import { Editor } from "./editor.js";
import { type Opened, opened, type Picked } from "./files.js";
import type { Source } from "./protocol.js";

interface ModelListener {
  typed(): void;
  /** The files have changed, and with `isNew` the model too. */
  opened(isNew: boolean): void;
}

async function read(file: File): Promise<Picked> {
  if (file.size > defaultLimits.fileSize)
    throw new UsageError(`${file.name} has ${file.size} bytes, which is too many for the playground. Use the command.`);
  const bytes = await file.arrayBuffer().catch(() => Promise.reject(new UsageError(`Cannot read ${file.name}.`)));
  return { name: file.name, bytes: new Uint8Array(bytes) };
}

export class ModelPane {
  private readonly editor = new Editor(byId("editor"), () => this.afterTyping());
  private model: Opened = { text: "", format: "dae", files: {} };
  private filesVersion = 0;
  /** Of the text as it stands. */
  private translation: string | undefined;

  constructor(private readonly listener: ModelListener) {
    const picker = byId("picker");
    byId("open").onclick = () => picker.click();
    picker.onchange = () => this.pick([...(picker.files ?? [])]).finally(() => (picker.value = ""));
    const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") ?? false;
    window.addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
    // Captured, or the editor would paste the file's text.
    const onDrop = (event: DragEvent): void => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      event.stopPropagation();
      void this.pick([...(event.dataTransfer?.files ?? [])]);
    };
    window.addEventListener("drop", onDrop, { capture: true });
    byId("format").onchange = () => {
      this.show({ ...this.asText, format: byId("format").value as Source["format"] });
      listener.opened(false);
    };
    byId("convert").onclick = () => {
      this.show({ name: this.model.name, text: this.translation ?? "", format: "dae", files: {} });
      listener.opened(false);
    };
  }

  get source(): Source {
    const { text, format, files } = this.model;
    return { text, format, files, filesVersion: this.filesVersion };
  }

  /** With text in the place of matrices. */
  get asText(): Opened {
    return this.model.format === "matrices" ? { text: this.editor.text, format: "dae", files: {} } : this.model;
  }

  /** For the files that are saved. */
  get stem(): string {
    return this.model.name?.replace(/\.\w+$/, "") || "solution";
  }

  holds({ text, filesVersion }: Source): boolean {
    return text === this.model.text && filesVersion === this.filesVersion;
  }

  show(model: Opened): void {
    this.model = model;
    this.filesVersion++;
    this.editor.show(model.text, model.format === "dae");
    this.showTranslation(undefined);
  }

  /** Matrices have no text of their own, so the editor shows their translation. */
  showTranslation(translation: string | undefined): void {
    const { name, format, files } = this.model;
    this.translation = translation;
    if (format === "matrices" && translation !== undefined && translation !== this.editor.text)
      this.editor.show(translation, true);
    const names = new Set([...(name === undefined ? [] : [name]), ...Object.keys(files)]);
    byId("files").replaceChildren(...[...names].flatMap((own) => [element("code", {}, own), " "]));
    byId("format").value = format;
    byId("convert").hidden = format === "dae" || format === "matrices";
    byId("convert").disabled = translation === undefined;
  }

  showFailure(failure?: Failure): void {
    byId("failure").innerHTML = failure ? failureNotice(failure).text : "";
    this.editor.mark(failure?.place?.file || this.model.format === "matrices" ? undefined : failure);
  }

  private afterTyping(): void {
    this.model = { ...this.asText, name: this.model.name, text: this.editor.text };
    this.showTranslation(undefined);
    this.listener.typed();
  }

  private async pick(files: readonly File[]): Promise<void> {
    if (files.length === 0) return;
    try {
      const model = opened(await Promise.all(files.map(read)), this.asText);
      const isNew = model.format === "matrices" || model.text !== this.model.text;
      this.show(model);
      this.listener.opened(isNew);
    } catch (error) {
      this.showFailure(describeFailure(error));
    }
  }
}
