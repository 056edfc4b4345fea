// A list of entries in AG Grid. A row has `cells` and `marks` by column name; a mark is a class and a text.
import { AllCommunityModule, ModuleRegistry, createGrid, themeQuartz } from "nicegui-aggrid";

ModuleRegistry.registerModules([AllCommunityModule]);
const THEME = themeQuartz.withParams({
  accentColor: "#17568c", foregroundColor: "#1c2530", headerBackgroundColor: "#eef2f5", borderColor: "#d9dee4",
  fontFamily: "inherit", fontSize: 13, headerFontSize: 12.5, rowHeight: 28, headerHeight: 30, cellHorizontalPadding: 8,
  wrapperBorder: false, wrapperBorderRadius: 0, columnBorder: true, headerColumnBorder: true, headerColumnResizeHandleColor: "transparent",
});
const MARKS = ["faulty", "doubtful", "locked", "unused"];

export default {
  props: { sheet: Object, selected: Number },
  template: `<div class="sheet"><div ref="grid" v-show="sheet.rows.length" style="height: 100%"></div>
    <div v-if="!sheet.rows.length" class="no-rows" tabindex="0">{{ sheet.empty }}</div></div>`,
  watch: {
    sheet() { this.fill(); },
    selected() { this.select(); },
  },
  mounted() {
    this.api = createGrid(this.$refs.grid, {
      theme: THEME, animateRows: false, enableBrowserTooltips: true, suppressMovableColumns: true, suppressHeaderFocus: true,
      stopEditingWhenCellsLoseFocus: true, enterNavigatesVerticallyAfterEdit: true, suppressScrollOnNewData: true,
      rowSelection: { mode: "multiRow", checkboxes: false, headerCheckbox: false, enableClickSelection: true },
      getRowId: ({ data }) => String(data.index),
      tabToNextCell: ({ editing, nextCellPosition }) => (editing && nextCellPosition) || false, // so Tab leaves the grid
      onCellFocused: ({ rowIndex }) => rowIndex != null && rowIndex != this.selected && this.$emit("picked", rowIndex),
      onCellClicked: ({ rowIndex }) => this.$emit("picked", rowIndex),
      onSelectionChanged: () => this.$emit("marked", { rows: this.api.getSelectedRows().map((row) => row.index) }),
      onCellValueChanged: ({ data, column, newValue }) => this.$emit("entered", data.index, column.getColId(), newValue ?? ""),
      onCellEditingStopped: () => this.isBehind && setTimeout(this.fill),
    });
    // Outside a box of text, a browser sends these to the page, and not to the cell that has the keyboard.
    for (const name of ["paste", "copy"]) document.addEventListener(name, this[name]);
    this.fill();
  },
  unmounted() {
    for (const name of ["paste", "copy"]) document.removeEventListener(name, this[name]);
    this.api.destroy();
  },
  methods: {
    fill() {
      this.isBehind = this.api.getEditingCells().length > 0; // what is being typed is not disturbed
      if (this.isBehind || this.api.isDestroyed()) return;
      const { name, columns, rows } = JSON.parse(JSON.stringify(this.sheet)), layout = JSON.stringify(columns);
      if (name != this.shown) this.api.setGridOption("rowData", []);
      if (layout != this.layout) this.api.setGridOption("columnDefs", columns.map(this.column));
      Object.assign(this, { layout, shown: name });
      this.api.setGridOption("rowData", rows);
      this.select();
    },
    column({ name, label, note, choices, width, fixed }, index) {
      const markOf = ({ data }) => data.marks[name] ?? data.marks[""] ?? [];
      return {
        colId: name, headerName: label, headerTooltip: note, sortable: false, cellDataType: false, lockPinned: true,
        ...(width ? { initialWidth: width, pinned: index == 0 ? "left" : null } : { flex: 1 }),
        valueGetter: ({ data }) => data.cells[name] ?? "",
        valueSetter: ({ data, newValue }) => ((data.cells[name] = newValue ?? ""), true),
        editable: (cell) => !fixed && !["locked", "unused"].includes(markOf(cell)[0]),
        tooltipValueGetter: (cell) => markOf(cell)[1] || cell.value,
        cellClassRules: Object.fromEntries(MARKS.map((mark) => [`cell-${mark}`, (cell) => markOf(cell)[0] == mark])),
        ...(choices?.length ? { cellEditor: "agSelectCellEditor", cellEditorParams: { values: choices } } : {}),
      };
    },
    select() {
      const node = this.api.getRowNode(String(this.selected));
      if (!node) return this.api.deselectAll();
      if (node.isSelected()) return;
      node.setSelected(true, true);
      this.$nextTick(() => this.api.ensureNodeVisible(node));
    },
    paste(event) {
      if (!this.$el.contains(document.activeElement)) return;
      const text = event.clipboardData.getData("text/plain"), cell = this.api.getFocusedCell();
      if (event.target.matches("input") && !/\t|\n./.test(text)) return;
      event.preventDefault();
      this.api.stopEditing(true);
      this.$emit("pasted", text, cell?.rowIndex ?? 0, cell?.column.getColId() ?? "");
    },
    copy(event) {
      const cell = this.api.getFocusedCell();
      if (event.target.matches("input") || !cell || !this.$el.contains(document.activeElement)) return;
      event.preventDefault();
      event.clipboardData.setData("text/plain", this.sheet.rows[cell.rowIndex].cells[cell.column.getColId()] ?? "");
    },
  },
};
