import { Component, type ReactNode } from "react";
import { Button } from "./Button";
import { messageOf } from "./Notice";
import { CardPage } from "./Page";

/** Shows an error that nothing else caught. Usually a script could not be fetched, or the hub has been upgraded. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { message: string }> {
  state = { message: "" };

  static getDerivedStateFromError(error: unknown) {
    return { message: messageOf(error) };
  }

  render() {
    if (!this.state.message) return this.props.children;
    return (
      <CardPage title="This page could not be shown" description={this.state.message}>
        <p>Text that you had not saved is kept on this device.</p>
        <Button variant="primary" onClick={() => location.reload()}>
          Reload
        </Button>
      </CardPage>
    );
  }
}
