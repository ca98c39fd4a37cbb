import { ChevronDown, Keyboard, LogOut, Monitor, Moon, ShieldCheck, Sun, UserRound } from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import { useMe } from "../api/session";
import { Avatar } from "../ui/Avatar";
import { Menu, MenuItem, MenuLabel, MenuSeparator } from "../ui/Menu";
import { useStore } from "../ui/store";
import { theme } from "../ui/theme";
import { showShortcuts } from "./Shortcuts";
import { signOut } from "./signOut";

export const themes = [
  { value: "system", label: "Match the system", icon: Monitor },
  { value: "light", label: "Light", icon: Sun },
  { value: "dark", label: "Dark", icon: Moon },
] as const;

export function AccountMenu() {
  const me = useMe();
  const chosen = useStore(theme);
  const name = me.name || me.username;
  const trigger = (
    <button type="button" className="account nav-item" aria-label={`Account: ${name}`}>
      <Avatar name={name} />
      <span className="truncate">{name}</span>
      <ChevronDown />
    </button>
  );
  return (
    <Menu trigger={trigger} align="start">
      <MenuLabel>
        <strong className="account-name truncate">{name}</strong>
        <div className="truncate">{me.email ?? me.username}</div>
      </MenuLabel>
      <MenuItem icon={UserRound} onSelect={() => navigate("/settings")}>
        Profile and settings
      </MenuItem>
      {me.is_admin && (
        <MenuItem icon={ShieldCheck} onSelect={() => navigate("/admin")}>
          Manage the hub
        </MenuItem>
      )}
      <MenuItem icon={Keyboard} onSelect={showShortcuts}>
        Keyboard shortcuts
      </MenuItem>
      <MenuSeparator />
      {themes.map(({ value, label, icon }) => (
        <MenuItem key={value} icon={icon} checked={chosen === value} onSelect={() => theme.set(value)}>
          {label}
        </MenuItem>
      ))}
      <MenuSeparator />
      <MenuItem icon={LogOut} onSelect={() => signOut(me.id)}>
        Sign out
      </MenuItem>
    </Menu>
  );
}
