import { CardPage } from "./ui/Page";

export function App() {
  return <CardPage title="Page not found" />;
}
