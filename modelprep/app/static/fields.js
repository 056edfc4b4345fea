// Labelled boxes to type in. "typed" follows a pause in the typing, and "entered" follows Enter or leaving the box.
const PAUSE_MS = 450;

export default {
  props: { fields: Array },
  data: () => ({ typing: {} }),
  template: `
<div class="fields">
  <div v-for="(field, index) in fields" :key="field.key" :class="['field', { faulty: field.problem, wide: field.wide }]">
    <label :for="idOf(index)" :title="field.hint">{{ field.label }}<span v-if="field.required" aria-hidden="true"> *</span></label>
    <button v-if="field.action" :id="idOf(index)" type="button" class="link" @click="$emit('action', field.key)">{{ field.action }}</button>
    <select v-else-if="field.choices.length && !field.open" :id="idOf(index)" :value="field.value" :disabled="field.locked"
        @change="enter(field, $event)">
      <option v-if="!field.required || !field.value" value="">{{ field.example }}</option>
      <option v-if="field.value && !field.choices.includes(field.value)">{{ field.value }}</option>
      <option v-for="choice in field.choices">{{ choice }}</option>
    </select>
    <input v-else :id="idOf(index)" :value="typing[field.key] ?? field.value" :placeholder="field.example" :readonly="field.locked"
        :list="field.choices.length ? idOf(index) + '-choices' : null" :aria-invalid="!!field.problem" :title="field.hint"
        autocomplete="off" spellcheck="false" @input="type(field, $event)" @blur="enter(field, $event)"
        @keydown.enter="enter(field, $event); $emit('submit')">
    <datalist v-if="field.open" :id="idOf(index) + '-choices'"><option v-for="choice in field.choices" :value="choice"></option></datalist>
    <p v-if="field.problem" class="problem" role="alert">{{ field.problem }}</p>
  </div>
</div>`,
  unmounted() {
    clearTimeout(this.pause);
  },
  methods: {
    idOf(index) {
      return `${this.$attrs.id}-${index}`;
    },
    type(field, event) {
      const text = (this.typing[field.key] = event.target.value);
      clearTimeout(this.pause);
      this.pause = setTimeout(() => this.$emit("typed", field.key, text), PAUSE_MS);
    },
    enter(field, event) {
      clearTimeout(this.pause);
      if (event.target.tagName == "INPUT" && !(field.key in this.typing)) return;
      field.value = event.target.value;
      delete this.typing[field.key];
      this.$emit("entered", field.key, field.value);
    },
  },
};
