import type { CSSProperties } from "react";

export function hueOf(name: string): number {
  return [...name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 360, 0);
}

/** Initials on a colour that follows from the name: round for a person, square for a workspace or group. */
export function Avatar({ name, square }: { name: string; square?: boolean }) {
  const words = name.trim().split(/\s+/);
  const initials = words.slice(0, square ? 1 : 2).map((word) => [...word][0]?.toUpperCase());
  return (
    <span className={square ? "avatar square" : "avatar"} style={{ "--hue": hueOf(name) } as CSSProperties} aria-hidden>
      {initials.join("")}
    </span>
  );
}
