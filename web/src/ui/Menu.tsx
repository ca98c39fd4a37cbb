import * as Radix from "@radix-ui/react-dropdown-menu";
import { Check, type LucideIcon } from "lucide-react";
import { createContext, type ReactElement, type ReactNode, use, useState } from "react";
import { ignoreRepeats } from "./once";

/** The labels of the items whose actions are in flight. The menu keeps them, since its items go when it closes. */
const InFlight = createContext(new Set<string | null>());

interface MenuProps {
  /** The button that opens the menu. */
  trigger: ReactElement;
  align?: "start" | "end";
  /** Beside its button, a long menu has the whole height of the window. */
  side?: "bottom" | "right";
  /** For a menu that something besides its button can open. */
  control?: { open: boolean; onOpenChange: (open: boolean) => void };
  children: ReactNode;
}

export function Menu({ trigger, align = "end", side, control, children }: MenuProps) {
  const [inFlight] = useState(() => new Set<string | null>());
  return (
    <Radix.Root modal={false} {...control}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          className="menu"
          align={align}
          side={side}
          sideOffset={4}
          collisionPadding={8}
          loop
          onCloseAutoFocus={(event) => {
            // The chosen item may have put the focus somewhere on purpose.
            if (document.activeElement !== document.body) event.preventDefault();
          }}
        >
          <InFlight value={inFlight}>{children}</InFlight>
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

interface MenuItemProps {
  icon?: LucideIcon;
  danger?: boolean;
  /** Makes the item one that is on or off. */
  checked?: boolean;
  disabled?: boolean;
  /** Its shortcut. */
  hint?: string;
  /** If it returns a promise, the item does nothing more until that has settled. */
  onSelect: () => unknown;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, danger, checked, disabled, hint, onSelect, children }: MenuItemProps) {
  const state = checked === undefined ? {} : { role: "menuitemcheckbox", "aria-checked": checked };
  const inFlight = use(InFlight);
  function select(event: Event) {
    const label = (event.target as Element).textContent;
    ignoreRepeats();
    if (inFlight.has(label)) return;
    const result = onSelect();
    if (!(result instanceof Promise)) return;
    inFlight.add(label);
    void result.finally(() => inFlight.delete(label));
  }
  return (
    <Radix.Item className={danger ? "menu-item danger" : "menu-item"} onSelect={select} disabled={disabled} {...state}>
      {Icon && <Icon />}
      <span className="grow truncate">{children}</span>
      {checked && <Check />}
      {hint && (
        <span className="menu-hint" aria-hidden>
          {hint}
        </span>
      )}
    </Radix.Item>
  );
}

export function MenuLabel({ children }: { children: ReactNode }) {
  return <Radix.Label className="menu-label">{children}</Radix.Label>;
}

export function MenuSeparator() {
  return <Radix.Separator className="menu-separator" />;
}
