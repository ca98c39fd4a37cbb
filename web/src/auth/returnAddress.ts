import { preference } from "../ui/store";

/** Where `?next=` leads, if that is a page of this hub; otherwise the start page. */
export function returnAddress(search = location.search, origin = location.origin): string {
  const next = new URLSearchParams(search).get("next") ?? "";
  if (!next.startsWith("/")) return "/";
  try {
    const url = new URL(next, origin);
    // "/.//host" is on this origin, but its path read as an address is not.
    return url.origin === origin && !url.pathname.startsWith("//") ? url.pathname + url.search + url.hash : "/";
  } catch {
    return "/";
  }
}

/** The address of a sign-in page that returns to `next` afterwards. */
export function returningTo(next: string, page = "/login"): string {
  return next === "/" ? page : `${page}?next=${encodeURIComponent(next)}`;
}

const remembered = preference("return", { next: "/", until: 0 });

/** Keeps the present return address for an hour, since a mailed link opens without it. */
export function rememberReturnAddress(): void {
  remembered.set({ next: returnAddress(), until: Date.now() + 3_600_000 });
}

/** Where this browser was going when it asked for a mail. */
export function returnAfterMail(): string {
  const { next, until } = remembered.get();
  return until > Date.now() ? next : "/";
}

export function forgetReturnAddress(): void {
  remembered.set({ next: "/", until: 0 });
}
