import { createContext, type ReactNode, use, useState } from "react";
import { Button, type ButtonProps } from "./Button";
import { messageOf, Notice } from "./Notice";
import { useOnce } from "./once";

const Busy = createContext(false);

/** Reads a named control of the submitted form; an absent one reads as "". */
export type FieldReader = (name: string) => string;

interface FormProps {
  onSubmit: (field: FieldReader, form: HTMLFormElement) => unknown;
  className?: string;
  children: ReactNode;
}

/** In a long form, the place for an error may be scrolled out of sight. */
const reveal = (element: HTMLElement | null) => void element?.scrollIntoView({ block: "nearest" });

/** Submits once at a time, and shows what onSubmit throws while keeping what was typed. */
export function Form({ onSubmit, className = "stack", children }: FormProps) {
  const [busy, run] = useOnce();
  const [error, setError] = useState("");

  async function submit(form: HTMLFormElement) {
    const data = new FormData(form);
    setError("");
    try {
      await onSubmit((name) => String(data.get(name) ?? ""), form);
    } catch (cause) {
      setError(messageOf(cause));
    }
  }

  return (
    <form
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        run(() => submit(event.currentTarget));
      }}
    >
      {error && (
        <div ref={reveal}>
          <Notice tone="danger">{error}</Notice>
        </div>
      )}
      <Busy value={busy}>{children}</Busy>
    </form>
  );
}

export function SubmitButton(props: ButtonProps) {
  return <Button type="submit" variant="primary" busy={use(Busy)} {...props} />;
}
