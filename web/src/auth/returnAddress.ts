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

/** A way in that returns to `next` afterwards. */
export function returningTo(next: string, page = "/login"): string {
  return next === "/" ? page : `${page}?next=${encodeURIComponent(next)}`;
}
