// How the cells of a column compare: as dates or numbers where they are such, and otherwise as text.

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

function plain(text: string): string {
  return text
    .replace(/\[\[[^\]]*\\\||\]\([^)]*\)|<\/?\w+>|[*_~=`[\]\\]/g, "")
    .replace(/\s+/g, " ")
    .trim();
}

const months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const shortDate = /^(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)/;

function dateOf(text: string, dayFirst: boolean): number | undefined {
  const [, hour = "0", minute = "0", half = ""] = /(\d{1,2}):(\d\d)(?::\d\d)? ?([ap]m)?/i.exec(text) ?? [];
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hour);
  const at = (year = "", month: string | number = "", day = "1") =>
    Date.UTC(Number(year.padStart(4, "20")), Number(month) - 1, Number(day), hours, Number(minute));

  const iso = /^(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})/.exec(text);
  if (iso) return at(iso[1], iso[2], iso[3]);
  const short = shortDate.exec(text);
  if (short) return dayFirst || short[2] === "." ? at(short[4], short[3], short[1]) : at(short[4], short[1], short[3]);
  const named =
    /^(?:(\d{1,2})(?:\w\w|\.)?[ -])?([a-z]{3})[a-z]*\.?(?:[ -](\d{1,2})(?:[a-z]{2})?\b)?,?(?:[ -](\d{4}))?/i.exec(text);
  const month = months.indexOf(named?.[2]?.toLowerCase() ?? "") + 1;
  const day = named?.[1] ?? named?.[3];
  return named && month && (day || named[4]) ? at(named[4] ?? `${new Date().getFullYear()}`, month, day) : undefined;
}

const amount = /^(\(|[-−+])?\s?(?:\p{Sc}|[A-Z]{3} )?\s?([-−])?(\d[\d.,'’ ]*\d|\d|[.,]\d+)(e[-+]?\d+)?(?![\d.,]*\d)/u;

function numberOf(text: string, decimalComma: boolean): number | undefined {
  const [, sign = "", innerSign, digits, exponent = ""] = amount.exec(text) ?? [];
  const value = Number(digits?.replace(decimalComma ? /[.'’ ]/g : /[,'’ ]/g, "").replace(",", ".") + exponent);
  if (Number.isNaN(value)) return undefined;
  return innerSign || /[(−-]/.test(sign) ? -value : value;
}

/** Whether "1/2/2027" has its day first: as other cells show, or else as the browser's language has it. */
function isDayFirst(texts: string[]): boolean {
  const dates = texts.map((text) => shortDate.exec(text));
  if (dates.some((date) => Number(date?.[1]) > 12)) return true;
  if (dates.some((date) => Number(date?.[3]) > 12)) return false;
  const parts = new Intl.DateTimeFormat().formatToParts().map(({ type }) => type);
  return parts.indexOf("day") < parts.indexOf("month");
}

/** Compares the cells of one column, all of which decide how a date or a number in it is read. */
export function comparer(cells: string[], descending: boolean): (a: string, b: string) => number {
  const texts = cells.map(plain);
  const dayFirst = isDayFirst(texts);
  const decimalComma = texts.some((text) => /\d,(\d{1,2}|\d{4,})(?![\d.,])/.test(amount.exec(text)?.[3] ?? ""));
  // Among versions such as 1.2.3, "1.10" comes after "1.9".
  const versions = texts.some((text) => /^\d+\.\d{1,2}\.\d(?!\d{3})/.test(text) && !shortDate.test(text));
  const amountOf = (text: string) => (versions ? undefined : (dateOf(text, dayFirst) ?? numberOf(text, decimalComma)));
  const keys = new Map(cells.map((cell) => [cell, { text: plain(cell), value: amountOf(plain(cell)) }]));
  const rank = (key?: { text: string; value?: number }) => (key?.value !== undefined ? 0 : key?.text ? 1 : 2);
  return (first, second) => {
    const [a, b] = [keys.get(first), keys.get(second)];
    const order = (a?.value ?? 0) - (b?.value ?? 0) || collator.compare(a?.text ?? "", b?.text ?? "");
    return rank(a) - rank(b) || (descending ? -order : order);
  };
}
