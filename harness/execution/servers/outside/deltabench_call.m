function varargout = deltabench_call(varargin)
  % Calls a function from here, where none of the server's own can be taken for it.
  [varargout{1:nargout}] = feval(varargin{:});
end
