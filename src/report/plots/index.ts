import type { AnalysisName, AnalysisResult } from '../../analyses/catalog';
import { requireResult } from '../describe';
import { safeText } from '../terminal';
import { ecometricFigures } from './ecometric';
import type { Figure } from './figure';
import { balanceFigures, mediationFigures } from './mediation';
import { mixedFigures } from './mixed';
import { principalFigures } from './principal';
import { sensitivityFigures } from './sensitivity';
import { effectivenessFigures, impactsFigures } from './sites';
import { drawFigure, openCanvas } from './svg';

const WIDTH = 760;

const FIGURES: { [Name in AnalysisName]: (result: AnalysisResult<Name>) => Figure[] } = {
  impacts: impactsFigures,
  mediation: mediationFigures,
  balance: balanceFigures,
  sensitivity: sensitivityFigures,
  effectiveness: effectivenessFigures,
  principalEffects: principalFigures,
  ecometric: ecometricFigures,
  glmm: mixedFigures,
  lmm: mixedFigures,
};

export function figuresOf(result: AnalysisResult): Figure[] {
  requireResult(result);
  return FIGURES[result.analysis](result as never).filter(({ panels }) => panels.length > 0);
}

export interface RenderedPlot {
  /** Short, fixed and fit for a file name. */
  name: string;
  title: string;
  /** A whole SVG file, with its title, legend and caption. */
  svg: string;
}

export async function renderPlots(result: AnalysisResult): Promise<RenderedPlot[]> {
  const figures = figuresOf(result);
  const canvas = await openCanvas();
  return figures.map((figure) => ({
    name: figure.name,
    title: safeText(figure.title),
    svg: drawFigure(canvas, figure, WIDTH, true),
  }));
}
