// A place to drop files or folders. Each is sent to the app's scratch folder, and "dropped" then names their batch.
const MOST_FILES = 10000;

async function filesIn(entry, found) {
  if (found.length > MOST_FILES) return;
  if (entry.isFile) return found.push([entry.fullPath.slice(1), await new Promise((ok, fail) => entry.file(ok, fail))]);
  const reader = entry.createReader();
  for (let some; (some = await new Promise((ok, fail) => reader.readEntries(ok, fail))).length; ) {
    for (const inner of some) await filesIn(inner, found);
  }
}

export default {
  props: { label: String, text: String, largest: Number },
  data: () => ({ over: false, sending: "" }),
  template: `
<div :class="['drop', { over }]" @dragover.prevent="over = true" @dragleave="over = false" @drop.prevent="drop">
  <button type="button" :aria-label="label + ': ' + text" @click="$refs.input.click()">
    <i class="material-icons-outlined" aria-hidden="true">upload_file</i><span>{{ sending || text }}</span>
  </button>
  <slot></slot>
  <input ref="input" type="file" multiple hidden :data-for="label" @change="choose">
</div>`,
  methods: {
    async drop(event) {
      this.over = false;
      const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
      const found = entries.length ? [] : [...event.dataTransfer.files].map((file) => [file.name, file]);
      for (const entry of entries) await filesIn(entry, found);
      await this.send(found);
    },
    async choose(event) {
      await this.send([...event.target.files].map((file) => [file.name, file]));
      event.target.value = "";
    },
    async send(files) {
      const batch = [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
      const cure = "Choose it from its folder, which needs no copy.";
      try {
        if (files.length > MOST_FILES) throw Error(`That is over ${MOST_FILES.toLocaleString()} files. ${cure}`);
        for (const [index, [name, file]] of files.entries()) {
          if (file.size > this.largest) throw Error(`${name}: the file is too large to be dropped in. ${cure}`);
          this.sending = `Taking in ${index + 1} of ${files.length}…`;
          const answer = await fetch(`/dropped/${batch}?name=${encodeURIComponent(name)}`, { method: "PUT", body: file });
          if (!answer.ok) throw Error((await answer.json()).error);
        }
        if (files.length) this.$emit("dropped", batch);
      } catch (error) {
        this.$emit("refused", error.message);
      }
      this.sending = "";
    },
  },
};
