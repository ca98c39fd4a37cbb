const relative = new Intl.RelativeTimeFormat("en", { numeric: "auto" });

export function formatDate(at: string): string {
  return new Date(at).toLocaleDateString(undefined, { dateStyle: "medium" });
}

/** Making a format takes far longer than using it. */
const dateTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function formatDateTime(at: string): string {
  const date = new Date(at);
  return Number.isNaN(date.getTime()) ? at : dateTime.format(date);
}

function formatRelative(at: string): string {
  const minutes = Math.round((Date.parse(at) - Date.now()) / 60_000);
  const distance = Math.abs(minutes);
  if (distance < 1) return "just now";
  if (distance < 60) return relative.format(minutes, "minute");
  if (distance < 24 * 60) return relative.format(Math.round(minutes / 60), "hour");
  if (distance < 14 * 24 * 60) return relative.format(Math.round(minutes / (24 * 60)), "day");
  return formatDate(at);
}

/** "5 minutes ago" or "in 3 days" for a near time, the date for a far one. */
export function Time({ at, label }: { at: string; label?: string }) {
  return (
    <time dateTime={at} title={formatDateTime(at)}>
      {label && `${label} `}
      {formatRelative(at)}
    </time>
  );
}
