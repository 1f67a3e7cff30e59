declare module 'jstat' {
  const jStat: {
    noncentralt: { cdf(x: number, degrees: number, noncentrality: number): number };
  };
  export default jStat;
}
