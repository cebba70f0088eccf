// Reading and writing nested objects by paths such as "scenario/process/0/drift".

export function valueAt(root, path) {
  return path.split("/").reduce((node, key) => node?.[key], root);
}

export function setValueAt(root, path, value) {
  const keys = path.split("/");
  const last = keys.pop();
  keys.reduce((node, key) => (node[key] ??= {}), root)[last] = value;
}
