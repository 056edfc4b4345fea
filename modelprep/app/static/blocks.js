// A report's blocks, as widgets/blocks.py words them. Every text is set as text.
export default {
  props: { blocks: Array },
  template: `
<div class="blocks">
  <template v-for="block in blocks">
    <div v-if="block.kind == 'banner'" :class="['banner', block.tone]" role="status">
      <strong>{{ block.status }}</strong>
      <div><p>{{ block.text }}</p><ul v-if="block.items.length"><li v-for="item in block.items">{{ item }}</li></ul></div>
    </div>
    <h3 v-else-if="block.kind == 'heading'">{{ block.text }}</h3>
    <p v-else-if="block.kind == 'paragraph'">{{ block.text }}</p>
    <pre v-else-if="block.kind == 'verbatim'">{{ block.text }}</pre>
    <ul v-else-if="block.kind == 'bullets'"><li v-for="item in block.items">{{ item }}</li></ul>
    <dl v-else-if="block.kind == 'facts'">
      <div v-for="[name, value] in block.pairs"><dt>{{ name }}</dt><dd>{{ value }}</dd></div>
    </dl>
    <figure v-else-if="block.kind == 'figure'">
      <img :src="block.picture" :alt="block.text"><figcaption>{{ block.text }}</figcaption>
    </figure>
    <div v-else-if="block.kind == 'lines'" class="lines" tabindex="0" aria-label="Lines of the file">
      <div v-for="[number, text] in block.lines" :class="{ marked: number == block.marked }"><b>{{ number }}</b>{{ text }}</div>
    </div>
    <div v-else class="table">
      <table>
        <caption>{{ block.text }}</caption>
        <thead><tr>
          <th v-for="column in block.columns" :class="{ number: column.numeric }">{{ column.heading }} <small>{{ column.unit }}</small></th>
        </tr></thead>
        <tbody><tr v-for="row in block.rows">
          <td v-for="(cell, index) in row" :class="{ number: block.columns[index].numeric, short: cell.text.length < 13 }">
            <span v-if="cell.tone" :class="['tag', cell.tone]">{{ cell.text }}</span>
            <template v-else>{{ cell.text }}</template>
            <i v-if="cell.bar != null" class="bar"><i :class="{ over: cell.bar >= 1 }" :style="{ width: Math.min(cell.bar, 1) * 100 + '%' }"></i></i>
          </td>
        </tr></tbody>
      </table>
      <p v-if="block.note" class="hint">{{ block.note }}</p>
    </div>
  </template>
</div>`,
};
