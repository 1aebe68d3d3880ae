// Votes may still be waiting in this browser from a visit that ended offline. They may even complete the sitting.
import { Outbox } from "./outbox.js";

const outbox = new Outbox(location.pathname);
const onward = document.querySelector("meta[name=onward]");
if (!outbox.empty) {
  await outbox.drained();
  location.reload();
} else if (onward) {
  location.replace(onward.content);
}
