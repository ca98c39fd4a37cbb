// Lays out diagrams away from the page, so that a huge one cannot freeze it.
import mermaid from "mermaid";
import type { Drawing } from "./diagram";

async function draw(code: string): Promise<Drawing> {
  try {
    const light = await mermaid.render("diagram", code);
    const dark = await mermaid.render("diagram", code, { config: { theme: "dark" } });
    return { light: light.svg, dark: dark.svg, width: light.width, height: light.height };
  } catch (error) {
    const unknownKind = error instanceof Error && error.message.startsWith("No diagram type detected");
    if (unknownKind) return { error: "The first line must name a kind of diagram, such as “flowchart LR”." };
    return { error: error instanceof Error ? error.message : String(error) };
  }
}

addEventListener("message", async ({ data }: MessageEvent<string>) => postMessage(await draw(data)));
