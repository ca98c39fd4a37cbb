// The order matters: Edge's User-Agent also names Chrome and Safari, Android's names Linux, and an iPhone's a Mac.
const browsers = {
  Edg: "Edge",
  "OPR/": "Opera",
  "Firefox/": "Firefox",
  FxiOS: "Firefox",
  "Chrome/": "Chrome",
  CriOS: "Chrome",
  "Safari/": "Safari",
};
const systems = {
  Android: "Android",
  iPhone: "iPhone",
  iPad: "iPad",
  Windows: "Windows",
  CrOS: "ChromeOS",
  Macintosh: "macOS",
  Linux: "Linux",
};

/** "Firefox on Linux" for a browser's User-Agent; for a program's, its first word. */
export function deviceName(userAgent: string): string {
  const find = (names: Record<string, string>) => Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1];
  const browser = find(browsers);
  const system = find(systems);
  if (!browser) return userAgent.split(" ")[0] || "Unknown program";
  return system ? `${browser} on ${system}` : browser;
}
