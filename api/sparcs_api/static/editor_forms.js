// Keeps what is typed in the editor's forms from being lost before it is applied.

// The value that each field had when its form was last sent.
const sent = new WeakMap();

const fieldsOf = (root) => [...root.querySelectorAll(":is(input, select, textarea)[id]")];

function isChanged(field) {
  if (field.tagName !== "SELECT") return field.value !== field.defaultValue;
  return field.selectedIndex !== Math.max([...field.options].findIndex((it) => it.defaultSelected), 0);
}

/** Returns a form's fields for the service, with the user's own decimal mark. */
export function submitted(form, submitter) {
  for (const field of fieldsOf(form)) sent.set(field, field.value);
  return { ...Object.fromEntries(new FormData(form, submitter)), decimal_mark: (0.5).toLocaleString()[1] };
}

/** Returns the forms of evidence and settings that have new values. A look at another kind is none. */
export function unapplied(panel, except) {
  const isNew = (field) => field.name !== "kind" && field.matches(":enabled") && isChanged(field);
  return [...panel.querySelectorAll("form[data-of-entry]")].filter(
    (form) => form !== except && fieldsOf(form).some(isNew),
  );
}

/** Copies what has not been sent into the panel that is about to replace the old one. */
export function keepTyped(old, fresh, isSameBlock) {
  for (const field of fieldsOf(old)) {
    const isUnsent = isChanged(field) && sent.get(field) !== field.value;
    const heir = isUnsent && fresh.querySelector(`#${CSS.escape(field.id)}`);
    if (heir && (isSameBlock || field.closest("#model-cells, #model-settings"))) heir.value = field.value;
  }
}
