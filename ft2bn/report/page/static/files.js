// Observations to and from the file that the command line's --observations reads.

import { call } from "./api.js";
import { byId, element } from "./dom.js";

/** `attempt` runs a task and shows its refusal. */
export function attachFiles(question, attempt) {
  async function save() {
    const { text } = await call("observations/write", { observe: question.now.observe });
    const address = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
    element("a", { href: address, download: "observations.yaml" }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  }

  async function load() {
    const text = await byId("file").files[0].text();
    byId("file").value = "";
    question.change(await call("observations/read", { text }));
  }

  byId("save").addEventListener("click", () => attempt(save));
  byId("load").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", () => attempt(load));
}
