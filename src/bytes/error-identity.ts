/**
 * Makes `instanceof` hold between copies of an error class. A program that loads the package both by `import` and by
 * `require`, as through two of its dependencies, has two copies of every class.
 */
export function shareIdentity(errorClass: new () => Error, name: string): void {
  const brand = Symbol.for(`reliable-endpoint.${name}`);
  Object.defineProperty(errorClass.prototype, brand, { value: true });
  Object.defineProperty(errorClass, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A user's subclass inherits this function, and must not take every such error for its own.
      if (this !== errorClass) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && brand in value;
    },
  });
}
