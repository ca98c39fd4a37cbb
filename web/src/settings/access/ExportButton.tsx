import { Download } from "lucide-react";
import { apiRoot } from "../../api/client";

export function ExportButton({ route }: { route: string }) {
  return (
    <a className="button plain" href={apiRoot + route} download>
      <Download />
      Export CSV
    </a>
  );
}
