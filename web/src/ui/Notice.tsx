import { CircleAlert, CircleCheck, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { capitalise } from "./words";

export type Tone = "neutral" | "info" | "success" | "warning" | "danger";

const icons = { neutral: Info, info: Info, success: CircleCheck, warning: TriangleAlert, danger: CircleAlert };

export function Notice({ tone = "info", action, children }: { tone?: Tone; action?: ReactNode; children: ReactNode }) {
  const Icon = icons[tone];
  return (
    <div className={`notice tone-${tone}`} role={tone === "danger" ? "alert" : "status"}>
      <Icon />
      <div className="grow">{children}</div>
      {action}
    </div>
  );
}

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge tone-${tone}`}>{children}</span>;
}

/** Turns whatever was thrown into a sentence. */
export function messageOf(error: unknown): string {
  const text = (error instanceof Error ? error.message : String(error)) || "Something went wrong";
  return capitalise(text) + (/[.?!]$/.test(text) ? "" : ".");
}
