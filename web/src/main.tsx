import "./styles/index.css";
import { setNonce } from "get-nonce";
import { createRoot } from "react-dom/client";
import { App } from "./App";
import { api } from "./api/client";
import { recentSignIn } from "./auth/recentSignIn";
import { watchRepeats } from "./ui/once";
import { applyTheme, theme } from "./ui/theme";

// Dialogs and the editor add style sheets, which the content security policy allows by this nonce.
setNonce(document.querySelector<HTMLElement>("meta[name=style-nonce]")?.nonce ?? "");
api.use(recentSignIn);
watchRepeats();
applyTheme();
theme.subscribe(applyTheme);

createRoot(document.getElementById("root") as HTMLElement).render(<App />);
