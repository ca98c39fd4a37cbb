import { useState } from "react";
import { Link } from "wouter";
import { useWorkspaces, workspaceName } from "../../api/workspaces";
import { CopyField } from "../../ui/Copy";
import { SelectField } from "../../ui/Field";
import { Section } from "../../ui/Page";

export function Connect() {
  const workspaces = useWorkspaces().data ?? [];
  const [only, setOnly] = useState("");
  const command = `felloe connect ${location.origin} Notes${only && ` --workspace ${only}`}`;
  return (
    <Section
      title="Connect a folder"
      description="Keep your notes as plain Markdown files on your computer, and edit them offline in any editor."
    >
      <ol className="steps">
        <li>
          <SelectField
            label="Choose what the folder holds"
            hint={!only && "Your personal notes are at its top, and everything else is under Shared."}
            value={only}
            onChange={(event) => setOnly(event.target.value)}
          >
            <option value="">Everything that I can read</option>
            {workspaces.map((workspace) => (
              <option key={workspace.id} value={workspace.id}>
                Only {workspaceName(workspace)}
              </option>
            ))}
          </SelectField>
        </li>
        <li>
          <strong>Run this in a terminal</strong>
          <CopyField what="the connect command" value={command} />
          <p className="muted small">
            It needs the same <code>felloe</code> program that runs this hub. Name any folder in place of Notes.
          </p>
        </li>
        <li>
          <strong>Approve its code</strong>
          <p className="muted small">
            Open the link that the command prints, or <Link href="/device">type the code here</Link>.
          </p>
        </li>
        <li>
          <strong>Keep it in sync</strong>
          <CopyField what="the sync command" value="felloe sync Notes --watch" />
        </li>
      </ol>
    </Section>
  );
}
