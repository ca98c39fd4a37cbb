import * as Radix from "@radix-ui/react-dropdown-menu";
import { Check, type LucideIcon } from "lucide-react";
import type { ReactElement, ReactNode } from "react";

interface MenuProps {
  /** The button that opens the menu. */
  trigger: ReactElement;
  align?: "start" | "end";
  /** For a menu that something besides its button can open. */
  control?: { open: boolean; onOpenChange: (open: boolean) => void };
  children: ReactNode;
}

export function Menu({ trigger, align = "end", control, children }: MenuProps) {
  return (
    <Radix.Root modal={false} {...control}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          className="menu"
          align={align}
          sideOffset={4}
          collisionPadding={8}
          loop
          onCloseAutoFocus={(event) => {
            // The chosen item may have put the focus somewhere on purpose.
            if (document.activeElement !== document.body) event.preventDefault();
          }}
        >
          {children}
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
  onSelect: () => void;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, danger, checked, onSelect, children }: MenuItemProps) {
  const state = checked === undefined ? {} : { role: "menuitemcheckbox", "aria-checked": checked };
  return (
    <Radix.Item className={danger ? "menu-item danger" : "menu-item"} onSelect={() => onSelect()} {...state}>
      {Icon && <Icon />}
      <span className="grow truncate">{children}</span>
      {checked && <Check />}
    </Radix.Item>
  );
}

export function MenuLabel({ children }: { children: ReactNode }) {
  return <Radix.Label className="menu-label">{children}</Radix.Label>;
}

export function MenuSeparator() {
  return <Radix.Separator className="menu-separator" />;
}
