// Addresses and values from the register table in host/registers. A field's constant is its address in record 0.
export * from '../../build/generated/registers';
