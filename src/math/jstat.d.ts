declare module 'jstat' {
  const jStat: {
    normal: { inv(probability: number, mean: number, sd: number): number };
    studentt: { inv(probability: number, degrees: number): number };
    ibeta(x: number, a: number, b: number): number;
    gammaln(x: number): number;
  };
  export default jStat;
}
