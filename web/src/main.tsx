import "./styles/index.css";
import { setNonce } from "get-nonce";
import { createRoot } from "react-dom/client";
import { App, Shell } from "./App";
import { api, queryClient } from "./api/client";
import { hubQuery } from "./api/session";
import { recentSignIn } from "./auth/recentSignIn";
import { watchRepeats } from "./ui/once";
import { applyTheme, theme } from "./ui/theme";

// Dialogs and the editor add style sheets, which the content security policy allows by this nonce.
setNonce(document.querySelector<HTMLElement>("meta[name=style-nonce]")?.nonce ?? "");
api.use(recentSignIn);
watchRepeats();
applyTheme();
theme.subscribe(applyTheme);

/** Asks for a note and for the code that shows it side by side, and not each once the one before has arrived. */
async function hurry(noteId: string) {
  const hub = queryClient.fetchQuery(hubQuery);
  void Shell.preload();
  import("./notes/NotePage").catch(() => {});
  const [{ user }, { prefetchNote }] = await Promise.all([hub, import("./api/notes")]);
  if (user) prefetchNote(noteId);
}

const noteId = /^\/notes\/([\w-]+)$/.exec(location.pathname)?.[1];
// Whatever fails here fails again where it is needed, and is shown there.
if (noteId) hurry(noteId).catch(() => {});

createRoot(document.getElementById("root") as HTMLElement).render(<App />);
