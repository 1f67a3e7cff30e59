/** How the command spells an option or an analysis: `treatedValue` is `treated-value`, and `nAGQ` is `n-agq`. */
export function kebab(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();
}
