// The handle beside a block, by which a mouse or a finger drags it.
import { EditorView, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import { el } from "../preview/dom";
import { type Movable, movableAt, moveBlock, outerBlockAt } from "./move";

/** How close to the edge of the page a drag starts to scroll, in pixels. */
const scrollZone = 56;

class Handle {
  readonly grip = el("div", { class: "block-handle", title: "Drag to move", "aria-hidden": "true", hidden: "" });
  readonly shade = el("div", { class: "block-dragged", hidden: "" });
  readonly marker = el("div", { class: "block-drop", hidden: "" });
  /** A position in the block that the handle stands beside. */
  at: number | undefined;
  drag: { y: number; frame: number } | undefined;

  constructor(readonly view: EditorView) {
    const { grip } = this;
    view.dom.append(grip, this.shade, this.marker);
    view.dom.addEventListener("pointermove", this.hover);
    view.dom.addEventListener("pointerleave", this.leave);
    grip.onpointerdown = (event) => {
      if (event.button !== 0) return;
      event.preventDefault();
      grip.setPointerCapture(event.pointerId);
      this.drag = { y: event.clientY, frame: requestAnimationFrame(this.follow) };
      addEventListener("keydown", this.cancelOnEscape, true);
    };
    grip.onmousedown = (event) => event.preventDefault();
    grip.onpointermove = (event) => {
      if (this.drag) this.drag.y = event.clientY;
    };
    grip.onpointerup = (event) => this.drop(event.clientY);
    grip.onpointercancel = () => this.endDrag();
  }

  update(update: ViewUpdate) {
    if (this.at !== undefined) this.at = update.changes.mapPos(this.at, 1);
    if (this.drag) return;
    // A finger does not hover, so there the handle follows the cursor.
    if (matchMedia("(pointer: coarse)").matches) {
      const focused = this.view.dom.contains(document.activeElement);
      if (update.selectionSet || update.focusChanged || update.geometryChanged) {
        this.show(focused ? update.state.selection.main.head : undefined);
      }
    } else if (update.docChanged && this.at !== undefined) this.show(undefined);
  }

  readonly hover = (event: PointerEvent) => {
    if (event.pointerType === "touch" || event.buttons || event.target === this.grip) return;
    const { from } = this.view.lineBlockAtHeight(event.clientY - this.view.documentTop);
    if (from !== this.at) this.show(from);
  };

  readonly leave = (event: PointerEvent) => {
    if (event.pointerType !== "touch" && !this.drag) this.show(undefined);
  };

  block(): Movable | undefined {
    const { state } = this.view;
    return this.at === undefined || state.readOnly ? undefined : movableAt(state, this.at);
  }

  show(at: number | undefined) {
    this.at = at;
    this.view.requestMeasure({
      key: this,
      read: (view) => {
        const block = this.block();
        if (!block) return undefined;
        const { top, height } = view.lineBlockAt(block.from);
        const text = height < 200 && view.coordsAtPos(block.from);
        const middle = text && text.bottom - text.top < 50 ? (text.top + text.bottom) / 2 : view.documentTop + top + 20;
        return middle - view.dom.getBoundingClientRect().top;
      },
      write: (top) => {
        this.grip.hidden = top === undefined;
        this.grip.style.top = `${top ?? 0}px`;
      },
    });
  }

  /** The top and the bottom of some lines, counted from the top of the window. */
  extent({ from, to }: Movable): [number, number] {
    const { view } = this;
    return [view.documentTop + view.lineBlockAt(from).top, view.documentTop + view.lineBlockAt(to).bottom];
  }

  /** Where a block would go if it were dropped at a height. */
  destination(block: Movable, y: number) {
    const { view } = this;
    const { doc } = view.state;
    let line = doc.lineAt(view.lineBlockAtHeight(y - view.documentTop).from);
    while (!line.text.trim() && line.number > 1) line = doc.line(line.number - 1);
    const target = (block.items.length ? movableAt : outerBlockAt)(view.state, line.from);
    if (!target || (target.from >= block.from && target.to <= block.to)) return undefined;
    const [top, bottom] = this.extent(target);
    const holdsBlock = target.from <= block.from && target.to >= block.to;
    const after = !holdsBlock && y > (top + bottom) / 2;
    return { target, after, y: after ? bottom : top };
  }

  readonly follow = () => {
    const block = this.block();
    if (!this.drag || !block) return this.endDrag();
    const { y } = this.drag;
    const scroller = this.view.dom.closest(".scroller");
    const box = scroller?.getBoundingClientRect();
    if (box)
      scroller?.scrollBy(0, (Math.max(0, y - box.bottom + scrollZone) - Math.max(0, box.top + scrollZone - y)) / 4);

    const origin = this.view.dom.getBoundingClientRect().top;
    const [top, bottom] = this.extent(block);
    const destination = this.destination(block, y);
    this.shade.hidden = false;
    Object.assign(this.shade.style, { top: `${top - origin}px`, height: `${bottom - top}px` });
    this.marker.hidden = !destination;
    this.marker.style.top = `${(destination?.y ?? 0) - origin}px`;
    this.marker.style.left = `${(destination?.target.items[0]?.column ?? 0) * 12}px`;
    this.drag.frame = requestAnimationFrame(this.follow);
  };

  drop(y: number) {
    const block = this.drag && this.block();
    const destination = block && this.destination(block, y);
    this.endDrag();
    if (!block || !destination) return;
    this.view.dispatch(moveBlock(this.view.state, block, destination.target, destination.after));
  }

  readonly cancelOnEscape = (event: KeyboardEvent) => {
    if (event.key === "Escape") this.endDrag();
  };

  endDrag() {
    cancelAnimationFrame(this.drag?.frame ?? 0);
    removeEventListener("keydown", this.cancelOnEscape, true);
    this.drag = undefined;
    this.shade.hidden = true;
    this.marker.hidden = true;
  }

  destroy() {
    this.endDrag();
    this.view.dom.removeEventListener("pointermove", this.hover);
    this.view.dom.removeEventListener("pointerleave", this.leave);
    for (const element of [this.grip, this.shade, this.marker]) element.remove();
  }
}

export const blockHandle = ViewPlugin.fromClass(Handle, {
  provide: () => EditorView.editorAttributes.of({ class: "has-block-handle" }),
});
