export function embedded(name: string): string;
