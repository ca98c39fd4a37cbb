import { type ComponentProps, type ReactNode, useId } from "react";

interface Labelled {
  label: string;
  hint?: ReactNode;
}

interface ControlProps {
  id: string;
  className: string;
  "aria-describedby": string | undefined;
}

function Field({ label, hint, children }: Labelled & { children: (control: ControlProps) => ReactNode }) {
  const id = useId();
  const hintId = hint ? `${id}-hint` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, className: "input", "aria-describedby": hintId })}
      {hint && (
        <p id={hintId} className="muted small">
          {hint}
        </p>
      )}
    </div>
  );
}

export function TextField({ label, hint, ...rest }: Labelled & ComponentProps<"input">) {
  return <Field {...{ label, hint }}>{(control) => <input {...control} {...rest} />}</Field>;
}

export function TextArea({ label, hint, ...rest }: Labelled & ComponentProps<"textarea">) {
  return <Field {...{ label, hint }}>{(control) => <textarea {...control} {...rest} />}</Field>;
}

export function SelectField({ label, hint, ...rest }: Labelled & ComponentProps<"select">) {
  return <Field {...{ label, hint }}>{(control) => <select {...control} {...rest} />}</Field>;
}

/** A select for a table row or a toolbar, whose label only screen readers get. */
export function InlineSelect({ label, ...rest }: { label: string } & ComponentProps<"select">) {
  return <select aria-label={label} className="input inline" {...rest} />;
}

export function Checkbox({ label, hint, ...rest }: Labelled & ComponentProps<"input">) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...rest} />
      <span>
        {label}
        {hint && <span className="muted small">{hint}</span>}
      </span>
    </label>
  );
}
