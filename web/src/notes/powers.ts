import type { Note } from "../api/schema";

/** Whether the user has a power on a note. An admin has them all. */
export function may(note: Note | undefined, power: Note["powers"][number]): boolean {
  // A copy that an earlier release kept for offline use has no powers.
  return note?.powers?.includes(power) ?? false;
}

/** Whether the Share dialog has anything to offer the user. */
export function mayOpenShare(note: Note): boolean {
  return may(note, "share") || may(note, "publish");
}
