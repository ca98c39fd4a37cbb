import { Menu, PanelLeftOpen } from "lucide-react";
import type { ReactNode } from "react";
import { IconButton } from "../ui/Button";
import { useStore } from "../ui/store";
import { sidebarShown, toggleSidebar, useIsPhone } from "./layout";

interface FrameProps {
  /** What the bar at the top holds, besides the way to the sidebar. */
  bar?: ReactNode;
  tools?: ReactNode;
  /** A panel beside the page, or over it on a phone. */
  side?: ReactNode;
  children: ReactNode;
}

/** The fixed bar and the scrolling area that every page beside the sidebar has. */
export function Frame({ bar, tools, side, children }: FrameProps) {
  const isPhone = useIsPhone();
  const shown = useStore(sidebarShown);
  return (
    <>
      <div className="bar row">
        {(isPhone || !shown) && (
          <IconButton icon={isPhone ? Menu : PanelLeftOpen} label="Show the sidebar" onClick={toggleSidebar} />
        )}
        {bar}
      </div>
      {tools && <div className="tools">{tools}</div>}
      <div className="columns">
        <div className="scroller">{children}</div>
        {side}
      </div>
    </>
  );
}
