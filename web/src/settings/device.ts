// In order: each browser also names those after it, as Android names Linux and an iPhone names a Mac.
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
  const [browser, system] = [find(browsers), find(systems)];
  if (!browser) return userAgent.split(" ")[0] || "Unknown program";
  return system ? `${browser} on ${system}` : browser;
}
