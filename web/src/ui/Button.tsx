import { LoaderCircle, type LucideIcon } from "lucide-react";
import type { ComponentProps, MouseEvent } from "react";
import { useOnce } from "./once";

/** A button that ignores clicks until the promise that its onClick returns has settled. */
export function BareButton({ onClick, "aria-busy": busy, ...rest }: ComponentProps<"button">) {
  const [inFlight, run] = useOnce();
  const click = (event: MouseEvent<HTMLButtonElement>) => {
    if (busy) event.preventDefault();
    else run(() => onClick?.(event));
  };
  return (
    <button
      type="button"
      aria-busy={busy || inFlight || undefined}
      aria-disabled={inFlight || undefined}
      {...rest}
      onClick={click}
    />
  );
}

export interface ButtonProps extends ComponentProps<"button"> {
  variant?: "plain" | "primary" | "danger" | "ghost";
  small?: boolean;
  icon?: LucideIcon;
  /** Shows a spinner and ignores clicks. The button keeps the focus, which a disabled one would lose. */
  busy?: boolean;
}

export function Button({ variant = "plain", small, icon: Icon, busy, className = "", children, ...rest }: ButtonProps) {
  return (
    <BareButton {...rest} className={`button ${variant} ${small ? "small" : ""} ${className}`} aria-busy={busy}>
      {busy ? <LoaderCircle className="spinner" /> : Icon && <Icon />}
      {children}
    </BareButton>
  );
}

interface IconButtonProps extends ComponentProps<"button"> {
  icon: LucideIcon;
  label: string;
}

export function IconButton({ icon: Icon, label, className = "", ...rest }: IconButtonProps) {
  return (
    <BareButton aria-label={label} title={label} className={`icon-button ${className}`} {...rest}>
      <Icon />
    </BareButton>
  );
}
