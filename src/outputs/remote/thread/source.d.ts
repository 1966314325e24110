/** main.ts with all that it imports, as the build packs it. */
export declare const source: string;
