import * as Radix from "@radix-ui/react-dialog";
import { X } from "lucide-react";
import { Fragment, type ReactNode, useState } from "react";
import { Button, IconButton } from "./Button";
import { type FieldReader, Form, SubmitButton } from "./Form";
import { ignoreRepeats } from "./once";
import { Store, useStore } from "./store";

interface ModalProps {
  onClose: () => void;
  className: string;
  /** Stays open on a click outside, for what cannot be shown again. */
  persistent?: boolean;
  children: ReactNode;
}

/** Traps the focus and gives it back on closing. It is open for as long as it is rendered. */
export function Modal({ onClose, className, persistent, children }: ModalProps) {
  const [opener] = useState(currentOpener);
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        {/* A click closes it, and not Radix's pointerdown, which cannot tell that it belongs to a double click. */}
        <Radix.Overlay className="scrim" onClick={(event) => persistent || event.detail > 1 || onClose()} />
        <Radix.Content
          className={className}
          aria-describedby={undefined}
          onOpenAutoFocus={(event) => {
            const dialog = event.currentTarget as HTMLElement;
            event.preventDefault();
            (dialog.querySelector<HTMLElement>("input:enabled, [type=submit]") ?? dialog).focus();
          }}
          onCloseAutoFocus={(event) => {
            event.preventDefault();
            if (document.activeElement === document.body) opener?.focus();
          }}
          onEscapeKeyDown={(event) => {
            // An open list of suggestions takes the first Escape.
            if (document.activeElement?.matches("[data-dismissable]")) event.preventDefault();
          }}
          onInteractOutside={(event) => event.preventDefault()}
        >
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

/** Where the focus returns. A menu item is gone when its dialog closes, so its menu's button or its tree is used. */
function currentOpener(): HTMLElement | null {
  const active = document.activeElement as HTMLElement | null;
  const trigger = active?.closest("[role=menu]")?.getAttribute("aria-labelledby");
  const opener = trigger ? document.getElementById(trigger) : active;
  return opener?.closest("[role=tree]") ?? opener;
}

export const ModalTitle = Radix.Title;

interface DialogProps extends Omit<ModalProps, "className"> {
  title: string;
  size?: "narrow" | "medium" | "large";
}

export function Dialog({ title, size = "narrow", onClose, persistent, children }: DialogProps) {
  return (
    <Modal onClose={onClose} persistent={persistent} className={`dialog ${size}`}>
      <header className="row">
        <Radix.Title className="grow truncate">{title}</Radix.Title>
        <IconButton icon={X} label="Close" onClick={onClose} />
      </header>
      <div className="dialog-body">{children}</div>
    </Modal>
  );
}

const shown = new Store<{ id: number; node: ReactNode }[]>([]);
let lastId = 0;

/** Shows a dialog from an event handler, so that no component has to hold its open state. */
export function showDialog(render: (close: () => void) => ReactNode): void {
  const id = ++lastId;
  const close = () => {
    ignoreRepeats();
    shown.set(shown.get().filter((dialog) => dialog.id !== id));
  };
  ignoreRepeats();
  shown.set([...shown.get(), { id, node: render(close) }]);
}

export function closeDialogs(): void {
  shown.set([]);
}

export function Dialogs() {
  return useStore(shown).map(({ id, node }) => <Fragment key={id}>{node}</Fragment>);
}

/**
 * Shows something to be read and then closed, with more buttons before Done if there are `actions`.
 * It may be a secret that is shown only once, so a click outside does not close it.
 */
export function showMessage(title: string, body: (close: () => void) => ReactNode, actions?: ReactNode): void {
  showDialog((close) => (
    <Dialog title={title} size="medium" persistent onClose={close}>
      <div className="stack">
        {body(close)}
        <div className="actions">
          {actions}
          <Button variant="primary" onClick={close}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  ));
}

interface Question {
  title: string;
  /** A sentence, or fields for onConfirm to read. */
  body: ReactNode;
  action: string;
  danger?: boolean;
  persistent?: boolean;
  onConfirm: (field: FieldReader) => unknown;
}

/** Asks before acting. The dialog stays open, with the reason, if onConfirm throws. */
export function ask({ title, body, action, danger, persistent, onConfirm }: Question): void {
  showDialog((close) => (
    <Dialog title={title} persistent={persistent} onClose={close}>
      <Form
        onSubmit={async (field) => {
          await onConfirm(field);
          close();
        }}
      >
        {typeof body === "string" ? <p>{body}</p> : body}
        <div className="actions">
          <Button onClick={close}>Cancel</Button>
          <SubmitButton variant={danger ? "danger" : "primary"}>{action}</SubmitButton>
        </div>
      </Form>
    </Dialog>
  ));
}
