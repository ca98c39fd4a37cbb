import { useMe } from "../../api/session";
import { SignedInAs } from "../../auth/SignedInAs";
import { CardPage } from "../../ui/Page";
import { Factors } from "./Factors";

/** All that a user sees until they have the second factor that the hub requires. */
export default function EnrolPage() {
  return (
    <CardPage
      title="Add a second factor"
      description="This hub requires one. Either of these will do."
      footer={<SignedInAs user={useMe()} />}
    >
      <Factors />
    </CardPage>
  );
}
